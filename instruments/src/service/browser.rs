//! A web page can make a browser send HTTP to the service port, with a frame of its choice as the
//! body. The binary protocols know it by its first bytes.

const HTTP_STARTS: [[u8; 4]; 4] = [*b"POST", *b"GET ", *b"HEAD", *b"OPTI"];

/// The first bytes of a conversation.
#[derive(Default)]
pub(crate) struct Opening(Vec<u8>);

impl Opening {
    /// Whether `input` completes the start of an HTTP request.
    pub(crate) fn is_http(&mut self, input: &[u8]) -> bool {
        let missing = HTTP_STARTS[0].len() - self.0.len();
        self.0.extend(input.iter().take(missing));
        missing > 0 && HTTP_STARTS.iter().any(|start| self.0 == start)
    }
}
