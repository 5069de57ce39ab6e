//! Requests spelled out in bytes, sharing no code with the parsers under test.

pub(super) const POINT_TO_POINT: u16 = 0x4800;
pub(super) const REGISTER: u16 = 0x65;
pub(super) const CONTEXT: &str = "01 02 03 04 05 06 07 08";

pub(super) fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len())
        .step_by(2)
        .map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap())
        .collect()
}

pub(super) fn u32_at(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

fn sized(data: &[u8]) -> Vec<u8> {
    [&u16::try_from(data.len()).unwrap().to_le_bytes(), data].concat()
}

pub(super) fn frame(command: u16, session: u32, data: &[u8]) -> Vec<u8> {
    let tail = hex(&format!("00000000 {CONTEXT} 00000000"));
    [
        &command.to_le_bytes(),
        &sized(data)[..2],
        &session.to_le_bytes(),
        &tail,
        data,
    ]
    .concat()
}

pub(super) fn unconnected(session: u32, message: &[u8]) -> Vec<u8> {
    unconnected_with_items(session, message, &[])
}

pub(super) fn unconnected_with_items(session: u32, message: &[u8], items: &[&str]) -> Vec<u8> {
    let head = format!("00000000 0000 {:02x}00 0000 0000 b200", 2 + items.len());
    frame(
        0x6F,
        session,
        &[hex(&head), sized(message), hex(&items.concat())].concat(),
    )
}

/// An unconnected request that asks for cyclic data on `port`.
pub(super) fn unconnected_with_port(session: u32, message: &[u8], port: u16) -> Vec<u8> {
    let item = format!("0180 1000 0002 {port:04x} 00000000 0000000000000000");
    unconnected_with_items(session, message, &[&item])
}

pub(super) fn connected(session: u32, id: u32, count: u16, message: &[u8]) -> Vec<u8> {
    let data = sized(&[&count.to_le_bytes(), message].concat());
    let address = [hex("00000000 0000 0200 a100 0400"), id.to_le_bytes().into()].concat();
    frame(0x70, session, &[address, hex("b100"), data].concat())
}

/// A class 1 datagram; `payload` starts with the count.
pub(super) fn datagram(id: u32, sequence: u32, payload: &str) -> Vec<u8> {
    datagram_of(id, sequence, &hex(payload))
}

pub(super) fn datagram_of(id: u32, sequence: u32, payload: &[u8]) -> Vec<u8> {
    let numbers = [id.to_le_bytes(), sequence.to_le_bytes()].concat();
    [hex("0200 0280 0800"), numbers, hex("b100"), sized(payload)].concat()
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Open {
    pub(super) serial: u16,
    pub(super) multiplier: u8,
    pub(super) rpi: u32,
    pub(super) o_to_t: u16,
    pub(super) t_to_o: u16,
    pub(super) transport: u8,
    pub(super) path: &'static str,
}

/// As a Logix generic module asks: a zero key and a configuration instance. It times out in 40 ms.
pub(super) const OWNER: Open = Open {
    serial: 1,
    multiplier: 0,
    rpi: 10_000,
    o_to_t: POINT_TO_POINT | 8,
    t_to_o: POINT_TO_POINT | 6,
    transport: 0x01,
    path: "3404 0000 0000 0000 0000 2004 2401 2c64 2c65",
};
pub(super) const INPUT_ONLY: Open = Open {
    serial: 2,
    o_to_t: POINT_TO_POINT | 2,
    path: "2004 2401 2cc6 2c65",
    ..OWNER
};
pub(super) const LISTEN_ONLY: Open = Open {
    serial: 3,
    path: "2004 2401 2cc7 2c65",
    ..INPUT_ONLY
};
pub(super) const EXPLICIT: Open = Open {
    serial: 4,
    o_to_t: 0x4200 | 32,
    t_to_o: 0x4200 | 32,
    transport: 0xA3,
    path: "0100 2002 2401",
    ..OWNER
};

impl Open {
    pub(super) fn triad(self) -> Vec<u8> {
        [self.serial.to_le_bytes().into(), hex("0100 78563412")].concat()
    }

    pub(super) fn request(self) -> Vec<u8> {
        let path = hex(self.path);
        let mut message = [hex("5402 2006 2401 0a05 00000000 ddccbbaa"), self.triad()].concat();
        message.extend([self.multiplier, 0, 0, 0]);
        for parameters in [self.o_to_t, self.t_to_o] {
            message.extend(self.rpi.to_le_bytes());
            message.extend(parameters.to_le_bytes());
        }
        message.extend([self.transport, u8::try_from(path.len() / 2).unwrap()]);
        [message, path].concat()
    }

    pub(super) fn close(self) -> Vec<u8> {
        [
            hex("4e02 2006 2401 0a05"),
            self.triad(),
            hex("0200 2002 2401"),
        ]
        .concat()
    }
}
