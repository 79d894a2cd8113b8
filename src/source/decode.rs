//! Bytes to text, in whatever encoding people save their files.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The bytes decide before the XML declaration does, since editors convert files and leave it as it was.
pub fn decode(bytes: Vec<u8>) -> String {
    let (marked, skip) = Encoding::for_bom(&bytes).map_or((None, 0), |(found, len)| (Some(found), len));
    let body = &bytes[skip..];
    if let Some(encoding) = marked.or_else(|| unmarked_utf16(body)) {
        return encoding.decode_without_bom_handling(body).0.into_owned();
    }
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let bytes = error.as_bytes();
        declared(bytes).unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes).0.into_owned()
    })
}

/// Models are mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |parity: usize| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd) = (zeros(0), zeros(1));
    (even.max(odd) > head.len() / 8).then_some(if odd >= even { UTF_16LE } else { UTF_16BE })
}

/// The encoding that the XML declaration names, if bytes that are not Unicode can be in it.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(256)]);
    let declaration = head.trim_start().strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|found| found.output_encoding() != UTF_8)
}
