//! What the Modbus targets share: the rules for a reply, and requests to start from.

use instruments::Profile;

use crate::input::{hex, seed, step};
use crate::rig::events;

const EXCEPTION_FLAG: u8 = 0x80;
const MAX_PDU_BYTES: usize = 253;
/// The kind of a step that is sent as it is. Any other is a PDU, which gets a sound frame.
pub(crate) const RAW: u8 = b'r';
const PDU: u8 = b'p';

/// Checks a reply against Modbus Application Protocol 1.1b3, section 6. Returns whether it wrote.
pub(crate) fn check_reply(request: &[u8], reply: &[u8]) -> bool {
    assert!(reply.len() <= MAX_PDU_BYTES);
    let function = request[0];
    if reply[0] & EXCEPTION_FLAG != 0 {
        assert_eq!(reply[0], function | EXCEPTION_FLAG);
        assert!(matches!(reply, [_, 1..=6]), "{reply:?}");
        return false;
    }
    assert_eq!(reply[0], function);
    let quantity = || usize::from(u16::from_be_bytes([request[3], request[4]]));
    let counts = |bytes| assert_eq!([reply[1].into(), reply.len() - 2], [bytes; 2]);
    match function {
        1 | 2 => counts(quantity().div_ceil(8)),
        3 | 4 | 23 => counts(quantity() * 2),
        5 | 6 | 22 => assert_eq!(reply, request),
        15 | 16 => assert_eq!(reply, &request[..5]),
        43 => assert_eq!(reply[..3], request[..3]),
        _ => panic!("function {function} is not offered"),
    }
    matches!(function, 5 | 6 | 15 | 16 | 22 | 23)
}

/// For each profile every function, and writes to its own command and parameter registers.
pub(crate) fn seeds(raw: &str) -> Vec<Vec<u8>> {
    const FUNCTIONS: &str = "01 0000 0002, 02 0000 0002, 03 0000 0008, 04 0000 0008, 05 0000 ff00, \
        0f 0000 0002 01 03, 16 0000 ff00 0001, 17 0000 0002 0000 0001 02 0000, 2b 0e 01 00";
    let requests = |list: &str| list.split(',').map(|pdu| step(PDU, hex(pdu))).collect();
    let of_profile = |(number, profile): (u8, &Profile)| {
        let own = match profile {
            Profile::Dgt => {
                "10 0000 0005 0a 0003 00000064 00000000, 10 0000 0003 06 001d 00001389, \
                 10 0000 0003 06 0024 00001389, 06 0000 001f, 06 0000 0025, 04 0066 000e"
            }
            Profile::Dat700 | Profile::Dat700Dat11 => {
                "10 01f4 0003 06 00000064 0002, 06 01f6 0001, 10 00c8 0002 04 00000064, \
                 03 03e8 0004, 03 044c 0004, 06 044c 0001, 06 001d 0002, 03 07cf 0001"
            }
            _ => {
                "06 2061 0008, 06 2066 0004, 03 2020 0004, 03 3300 0005, 03 4180 0010, \
                 10 4188 0002 04 00000003, 10 4206 0002 04 00000000, 10 42c2 0002 04 00000064"
            }
        };
        let lists: [Vec<_>; 3] = [requests(FUNCTIONS), events().into(), requests(own)];
        let [functions, events, own] = lists;
        [
            seed(
                &[number, 0],
                functions.into_iter().chain([step(RAW, hex(raw))]),
            ),
            seed(&[number, 6], [own.clone(), events, own].concat()),
        ]
    };
    (0..).zip(Profile::ALL).flat_map(of_profile).collect()
}
