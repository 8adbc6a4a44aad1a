//! Audio, head, room and EQ files to plain data, with errors that name the file and the cause.

pub(crate) mod audio;
pub(crate) mod contents;
mod eq;
pub(crate) mod error;
#[cfg(any(feature = "cli", feature = "plugins"))]
pub(crate) mod export;
mod limits;
pub(crate) mod load;
mod multitrack;
mod sides;
mod sofa;

pub(crate) use contents::{Contents, FileKind, plain_text};
pub use error::FileError;
pub use load::{load_eq, load_head, load_room};
