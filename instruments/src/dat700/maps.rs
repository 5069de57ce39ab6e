//! Where the two register layouts put each item, in their Modbus maps and their fieldbus areas.

use super::commands::{self, Action};
use super::item::Item::{
    self, Command, Dat11AnalogValue, Dat11Division, Dat11Outputs, Data, Monitor, MonitorEcho,
    Recoded, Status, WeighedNet, WeighingCode,
};
use super::status::{self, Flag};
use super::table::named;

/// An item in one register, or in two with the high word first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub(super) item: Item,
    /// The tag name of each of its registers.
    pub(super) names: &'static [&'static str],
}

/// Cells without a gap, after the printed address of the first.
pub(super) type Block = (u16, &'static [Cell]);

/// One of the two layouts, which the manual calls serial types.
#[derive(Debug)]
pub(super) struct Map {
    pub(super) modbus: &'static [Block],
    pub(super) input_area: &'static [Cell],
    pub(super) output_area: &'static [Cell],
    /// The number that the manual gives to the first register of an area.
    pub(super) first_area_register: u16,
    pub(super) status: &'static [(u8, Flag)],
    pub(super) area_status: &'static [(u8, Flag)],
    pub(super) commands: &'static [(u16, Action)],
}

/// The cells of a block, each with the address of its first register.
pub(super) fn addressed((first, cells): Block) -> impl Iterator<Item = (usize, &'static Cell)> {
    cells.iter().scan(usize::from(first), |next, cell| {
        let address = *next;
        *next += cell.names.len();
        Some((address, cell))
    })
}

/// `NAME = word|long TAG ITEM`, where an item is a parameter's letters or an [`Item`].
macro_rules! cells {
    ($($name:ident = $width:ident $tag:literal $item:tt;)*) => {
        $(const $name: Cell = Cell { item: cells!(@item $item), names: cells!(@$width $tag) };)*
    };
    (@item $letters:literal) => { Item::Parameter(named($letters)) };
    (@item ($item:expr)) => { $item };
    (@word $tag:literal) => { &[$tag] };
    (@long $tag:literal) => { &[concat!($tag, "High"), concat!($tag, "Low")] };
}

cells! {
    STATUS = word "Status" (Status);
    DATA = long "Data" (Data);
    COMMAND = word "Command" (Command);
    MONITOR = word "Monitor" (Monitor);
    ECHO = word "MonitorEcho" (MonitorEcho);
    WEIGHED = long "WeighedNet" (WeighedNet);
    CODE = long "WeighingCode" (WeighingCode);
    GG = long "Gross" "GG";
    GN = long "Net" "GN";
    GM = long "Peak" "GM";
    IN = word "Inputs" "IN";
    IO = word "Outputs" "IO";
    SP1 = long "Setpoint1" "SP1";
    SP2 = long "Setpoint2" "SP2";
    SB = word "StandBy" "SB";
    KL = word "KeyLock" "KL";
    PIN = word "Password" "PIN";
    PK = word "PeakFunction" "PK";
    LM = word "LoggerMode" "LM";
    LT = word "LoggerTrigger" "LT";
    LF = word "LoggerFrequency" "LF";
    DS = word "Division" "DS";
    DP = word "Decimals" "DP";
    LC = long "CellCapacity" "LC";
    LS = word "CellSensitivity" "LS";
    DL = long "FixedTare" "DL";
    GC = long "CalibrationGravity" "GC";
    GU = long "UseGravity" "GU";
    TZ = long "ZeroSignal" "TZ";
    TS1 = long "Signal1" "TS1";
    TS2 = long "Signal2" "TS2";
    TS3 = long "Signal3" "TS3";
    TS4 = long "Signal4" "TS4";
    TS5 = long "Signal5" "TS5";
    TV1 = long "Value1" "TV1";
    TV2 = long "Value2" "TV2";
    TV3 = long "Value3" "TV3";
    TV4 = long "Value4" "TV4";
    TV5 = long "Value5" "TV5";
    FF = word "FilterFactor" "FF";
    FR = word "ConversionRate" "FR";
    FN = word "Readings" "FN";
    FM = word "MonotonyTime" "FM";
    FT = word "OscillationTime" "FT";
    FO = word "OscillationRange" "FO";
    FS = long "FullScale" "FS";
    MO = word "Stability" "MO";
    AZ = long "AutoZero" "AZ";
    AZ_WORD = word "AutoZero" "AZ";
    ZT = word "ZeroTracking" "ZT";
    ZB = word "ZeroBand" "ZB";
    ZB_LONG = long "ZeroBand" "ZB";
    DW = word "DeltaWeight" "DW";
    IF1 = word "Input1Function" "IF1";
    IF2 = word "Input2Function" "IF2";
    OF1 = word "Output1Function" "OF1";
    OL1 = word "Output1Logic" "OL1";
    OP1 = word "Output1Polarity" "OP1";
    OS1 = word "Output1Stability" "OS1";
    OH1 = word "Output1Hysteresis" "OH1";
    OT1 = word "Output1Timer" "OT1";
    OD1 = word "Output1Delay" "OD1";
    OF2 = word "Output2Function" "OF2";
    OL2 = word "Output2Logic" "OL2";
    OP2 = word "Output2Polarity" "OP2";
    OS2 = word "Output2Stability" "OS2";
    OH2 = word "Output2Hysteresis" "OH2";
    OT2 = word "Output2Timer" "OT2";
    OD2 = word "Output2Delay" "OD2";
    AL = long "AnalogTare" "AL";
    AH = long "AnalogFullScale" "AH";
    AM = word "AnalogMode" "AM";
    AR = word "AnalogRange" "AR";
    AA = word "AnalogZeroTrim" "AA";
    AF = word "AnalogSpanTrim" "AF";
    DECIMALS_11 = word "Decimals" (Item::Shown(named("DP")));
    DIVISION_11 = word "Division" (Dat11Division);
    OUTPUTS_11 = word "Outputs" (Dat11Outputs);
    AM_11 = word "AnalogMode" (Recoded(named("AM"), &[1, 0, 2]));
    AR_11 = word "AnalogRange" (Recoded(named("AR"), &[3, 2, 0, 1]));
    ANALOG_11 = word "AnalogValue" (Dat11AnalogValue);
}

#[rustfmt::skip]
pub(super) static DAT1400: Map = Map {
    modbus: &[
        (1, &[STATUS, GG, GN, GM, IN, IO]),
        (101, &[WEIGHED, CODE]),
        (201, &[SP1, SP2]),
        (501, &[DATA, COMMAND]),
        (1001, &[SB, KL, PIN, PK, LM, LT, LF]),
        (1101, &[DS, DP, LC, LS, DL, GC, GU]),
        (1151, &[TZ, TS1, TS2, TS3, TS4, TS5, TV1, TV2, TV3, TV4, TV5]),
        (1201, &[FF, FR, FN, FM, FT, FO]),
        (1301, &[FS, MO, AZ, ZT, ZB_LONG]),
        (1401, &[IF1, IF2, OF1, OL1, OP1, OS1, OH1, OT1, OD1, OF2, OL2, OP2, OS2, OH2, OT2, OD2]),
        (1501, &[AL, AH, AM, AR, AA, AF]),
        (2000, &[MONITOR]),
        (2100, &[ECHO]),
    ],
    input_area: &[
        STATUS, GG, GN, GM, IN, IO, ECHO, WEIGHED, CODE, SP1, SP2, LC, LS, DS, DP, DL,
        SB, KL, PIN, PK, LM, LT, LF, FF, FR, FN, FM, FT, FO, FS, MO, AZ, ZT,
        IF1, IF2, OF1, OL1, OP1, OS1, OH1, OT1, OD1, OF2, OL2, OP2, OS2, OH2, OT2, OD2, AL, AH,
    ],
    output_area: &[
        COMMAND, DATA, MONITOR, SP1, SP2, LC, LS, DS, DP, DL,
        SB, KL, PIN, PK, LM, LT, LF, FF, FR, FN, FM, FT, FO, FS, MO, AZ, ZT, ZB,
        IF1, IF2, OF1, OL1, OP1, OS1, OH1, OT1, OD1, OF2, OL2, OP2, OS2, OH2, OT2, OD2, AL, AH, AM, AR,
    ],
    first_area_register: 0,
    status: status::DAT1400,
    area_status: status::DAT1400,
    commands: commands::DAT1400,
};

#[rustfmt::skip]
pub(super) static DAT11: Map = Map {
    modbus: &[
        (1, &[STATUS, DECIMALS_11, GG, GN, GM, IN, OUTPUTS_11]),
        (21, &[SP1, SP2]),
        (51, &[DATA, COMMAND]),
        (100, &[LC, LS, DIVISION_11]),
        (200, &[FF, MO, AZ_WORD, ZT, ZB, DW]),
        (301, &[OF1, OH1, OF2, OH2]),
        (401, &[AH, AM_11, AR_11, ANALOG_11]),
    ],
    input_area: &[STATUS, GG, GN, GM, LC, LS, DIVISION_11, FF, MO, AZ, ZT, ZB, DW, ECHO],
    output_area: &[DATA, COMMAND, LC, LS, DIVISION_11, FF, MO, AZ, ZT, ZB, DW, MONITOR],
    first_area_register: 1,
    status: status::DAT11,
    area_status: status::DAT11_AREA,
    commands: commands::DAT11,
};
