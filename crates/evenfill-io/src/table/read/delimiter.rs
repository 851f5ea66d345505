//! What separates the cells of a line.

use crate::message::names::Named;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Tab,
    Semicolon,
    Comma,
    Aligned,
    Space,
    Pipe,
    None,
}

impl Named for Delimiter {
    /// In order of preference, where two explain a file equally well.
    const CHOICES: &'static [(Self, &'static str, &'static str)] = &[
        (Self::Tab, "tab", ""),
        (Self::Semicolon, "semicolon", ""),
        (Self::Comma, "comma", ""),
        (Self::Aligned, "aligned", "Two or more spaces, so that names may hold single ones"),
        (Self::Space, "space", "Any run of spaces and tabs"),
        (Self::Pipe, "pipe", ""),
        (Self::None, "none", "The file has one column"),
    ];
}

impl Delimiter {
    /// Whether several in a row count as one.
    pub(super) fn merges(self) -> bool {
        matches!(self, Self::Space | Self::Aligned)
    }

    /// Whether spaces around a cell are only layout.
    pub(super) fn is_padded(self) -> bool {
        self.merges() || self == Self::Pipe
    }

    pub(super) fn byte(self) -> u8 {
        match self {
            Self::Tab | Self::Aligned => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Space => b' ',
            Self::Pipe => b'|',
            Self::None => 0,
        }
    }
}
