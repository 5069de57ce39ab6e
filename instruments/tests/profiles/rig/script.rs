//! Plays a manual's transcript. The program's own tests play it too.
//!
//! | Line | Meaning |
//! |---|---|
//! | `GG \| G+001.100` | A request and its reply; without one, there must be none. |
//! | `GG ~ G+001.100` | The request is repeated until it gets this reply. |
//! | `= G+001.100` | A line that comes unasked. Repeats of it are then passed over. |
//! | `@load`, `@inputs`, `@fault` | What happens to the scale; a load is in mV/V. |
//! | `@calibrations 17` | Saves the calibration this often. |

const MAX_TRIES: usize = 3000;

pub(crate) trait Device {
    fn send(&mut self, request: &str);
    /// The next line, without its end.
    fn line(&mut self) -> String;
    fn pause(&mut self);
    fn simulate(&mut self, what: &str, value: &str);
}

pub(crate) fn play(device: &mut impl Device, transcript: &str) {
    let mut streamed = None;
    for (number, line) in (1..).zip(transcript.lines()) {
        let place = format!("manual.txt, line {number}: {line}");
        if line.is_empty() || line.starts_with('#') {
        } else if let Some(count) = line.strip_prefix("@calibrations ") {
            for code in 0..count.parse().unwrap() {
                device.send(&format!("CE {code}\rCS"));
                assert_eq!([device.line(), device.line()], ["OK"; 2], "{place}");
            }
        } else if let Some(event) = line.strip_prefix('@') {
            let (what, value) = event.split_once(' ').unwrap();
            device.simulate(what, value);
        } else if let Some(expected) = line.strip_prefix("= ") {
            let old = streamed.replace(expected).filter(|old| *old != expected);
            assert_eq!(line_after(device, old), expected, "{place}");
        } else if let Some((request, expected)) = line.split_once(" ~ ") {
            let mut reply = String::new();
            for _ in 0..MAX_TRIES {
                device.send(request);
                reply = line_after(device, streamed.take());
                if reply == expected {
                    break;
                }
                device.pause();
            }
            assert_eq!(reply, expected, "{place}");
        } else {
            let (request, expected) = line.split_once(" |").unwrap();
            device.send(request);
            // A reply that should not have come shows in the place of the next.
            if let Some(expected) = expected.strip_prefix(' ') {
                assert_eq!(line_after(device, streamed.take()), expected, "{place}");
            }
        }
    }
}

fn line_after(device: &mut impl Device, streamed: Option<&str>) -> String {
    let mut lines = (0..100 * MAX_TRIES).map(|_| device.line());
    let other = lines.find(|line| Some(line.as_str()) != streamed);
    other.expect("the stream ends")
}
