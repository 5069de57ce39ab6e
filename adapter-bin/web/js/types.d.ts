// The answers of the API, as far as the page uses them. docs/api.md describes them.

export interface Dosing {
  direction: "in" | "out"; stage: string; running: boolean; completed: boolean; flags: string[];
  target: number; progress: number; dosed_weight: number; dosed_tare: number; finished_cycles: number;
}

export interface Reading {
  gross: number; net: number; tare: number; peak: number; valley: number; hold: number;
  average: number | null; mv_per_v: number; decimals: number; unit: string | null;
  valid: boolean; fault: string | null; stable: boolean; centre_of_zero: boolean;
  over_range: boolean; under_range: boolean; range: number | null; tare_kind: string;
  inputs: number; outputs: number; analog: { value: number; unit: string };
  access_code: number; sealed: boolean; dosing: Dosing | null;
}

export interface Point {
  time_s: number; raw: number; filtered: number; raw_mv_per_v: number; filtered_mv_per_v: number;
}

export interface Update {
  time_s: number; reading: Reading; points: Point[]; triggers: number[];
  trigger_level: number | null; setpoints: { output: number; source: string; level: number }[];
}

export interface Assembly { instance: number; size: number }

export interface NodeInfo {
  version: string; profile: string; source: string; simulated: boolean;
  scales: number; alibi: boolean; inputs: number; outputs: number;
  identity: { name: string; vendor: number; device_type: number; product_code: number; revision: string; serial: number };
  listeners: { enip: string; modbus: string; service: string | null; serial: string | null };
  plc: {
    input: Assembly; output: Assembly; configuration: Assembly;
    input_only: number; listen_only: number; min_rpi_ms: number; max_rpi_ms: number;
  };
}

export interface Parameter {
  id: string; group: string; letters: string; name: string; help: string;
  kind: "setting" | "value" | "command"; unit: string | null; protected: boolean;
  min: number | null; max: number | null; default: number | null;
  value: number | null; error: string | null; saved: number | null; unsaved: boolean;
}

export interface ParameterList { unsaved: string[]; parameters: Parameter[] }

export interface Calibration {
  capacity: number; step: number; decimals: number; unit: string | null; units: string[];
  zero_range: number; zero_mv_per_v: number; span_mv_per_v: number; load: number;
  calibrated: boolean; access_code: number; sealed: boolean; unsaved: boolean;
}

export interface Audit {
  more: boolean;
  entries: { time: string; origin: string; action: string; parameter?: string | null; old?: unknown; new?: unknown }[];
}

export interface Flow { rpi_ms: number; packets: number; mean_jitter_ms: number; worst_jitter_ms: number }

export interface Connection {
  peer: string; kind: string; age_s: number;
  io: { multicast: string | null; running: boolean | null; received: Flow; sent: Flow } | null;
}

export interface Field {
  offset: number; name: string; type: string; help: string; value: number | null; choice: string | null;
  bits: { bit: number; name: string; on: boolean }[];
}

export interface Image extends Assembly { bytes: number[]; fields: Field[] }

export interface Connections {
  enip: {
    sessions: number; timeouts: number; connections: Connection[];
    refusals: { peer: string; age_s: number; count: number; reason: string }[];
  };
  modbus: { clients: { peer: string }[] } | null;
  images: { input: Image; output: Image };
}

export interface Simulator {
  channels: number[]; mv_per_v: number; noise: number; fault: string; inputs: number; sealed: boolean; scenario: string;
}

export interface Session { may_change: boolean; needs_password: boolean; reason: string | null }
export type AlibiEntry = { id: string; damaged: true } | {
  id: string; damaged: false; time: string; scale: number; gross: number; net: number; tare: number;
  tare_kind: string; decimals: number; unit: string | null; access_code: number;
};
export interface Alibi { capacity: number; count: number; entries: AlibiEntry[] }
