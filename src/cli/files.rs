//! Reading requests as editors save them, and writing answers without losing anything.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::iter;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bytes::Bytes;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use prost_reflect::MessageDescriptor;

use crate::api::json::{Pieces, Style};

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// An input's name for messages.
pub(super) fn name(path: &Path) -> String {
    if is_standard(path) { "standard input".into() } else { path.display().to_string() }
}

/// The text of a file or of standard input, in UTF-8 or UTF-16, with or without a byte order mark.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = if is_standard(path) {
        io::stdin().read_to_end(&mut bytes)
    } else {
        fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.with_context(|| format!("cannot read {}", name(path)))?;
    // JSON starts with an ASCII character, so a zero byte beside it gives unmarked UTF-16 away.
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or(match bytes[..] {
        [0, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    Ok(text.with_context(|| format!("{} is neither UTF-8 nor UTF-16; save it as UTF-8", name(path)))?.into())
}

/// Where the JSON of an answer goes, or its report.
pub(super) enum Output {
    Nowhere,
    Standard,
    File(PathBuf),
}

impl Output {
    /// Finds out before a long run, and without changing it, whether the file can be written.
    pub(super) fn open(path: Option<&Path>, request: Option<&Path>) -> Result<Self> {
        let Some(path) = path else { return Ok(Self::Nowhere) };
        if is_standard(path) {
            return Ok(Self::Standard);
        }
        let existing = path.canonicalize().ok();
        ensure!(
            existing.is_none() || existing != request.and_then(|request| request.canonicalize().ok()),
            "{} is the request; write the answer to another file",
            path.display()
        );
        // Opening and closing a named pipe would end its reader.
        let tried = match fs::metadata(path) {
            Ok(found) if !found.is_file() && !found.is_dir() => Ok(()),
            Ok(_) => OpenOptions::new().append(true).open(path).map(drop),
            Err(_) => fs::File::create_new(path).map(drop).and_then(|()| fs::remove_file(path)),
        };
        tried.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self::File(path.into()))
    }

    pub(super) fn or_standard(self) -> Self {
        if matches!(self, Self::Nowhere) { Self::Standard } else { self }
    }

    /// Prints text for people, clear of the JSON.
    pub(super) fn say(&self, text: &str) -> Result<()> {
        match self {
            Self::Standard => write_line(io::stderr(), text.as_bytes()),
            _ => write_line(io::stdout(), text.as_bytes()),
        }
    }

    /// Writes an encoded message as JSON, without holding the text.
    pub(super) fn save(&self, message: &MessageDescriptor, bytes: Bytes) -> Result<()> {
        self.write_pieces(Pieces::of(message, bytes, Style::File).map(|piece| Ok(piece?)))
    }

    /// Writes a text, which is not made if it would go nowhere.
    pub(super) fn write(&self, text: impl FnOnce() -> Result<Vec<u8>>) -> Result<()> {
        self.write_pieces(iter::once_with(text))
    }

    /// A file is left as it was until the first piece has been made.
    fn write_pieces(&self, mut pieces: impl Iterator<Item = Result<Vec<u8>>>) -> Result<()> {
        match self {
            Self::Nowhere => Ok(()),
            Self::Standard => write_all(io::stdout(), pieces),
            Self::File(path) => {
                let first = pieces.next().transpose()?;
                let pieces = first.map(Ok).into_iter().chain(pieces);
                let written =
                    fs::File::create(path).map_err(Into::into).and_then(|file| write_all(file, pieces));
                written.with_context(|| format!("cannot write {}", path.display()))
            }
        }
    }
}

pub(super) fn write_line(to: impl Write, text: &[u8]) -> Result<()> {
    write_all(to, iter::once(Ok(text.to_vec())))
}

/// Writes the pieces and ends the line. A reader that has had enough, as `head` does, is no error.
fn write_all(mut to: impl Write, pieces: impl Iterator<Item = Result<Vec<u8>>>) -> Result<()> {
    for piece in pieces.chain([Ok(b"\n".to_vec())]) {
        match to.write_all(&piece?) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => break,
            written => written?,
        }
    }
    Ok(())
}
