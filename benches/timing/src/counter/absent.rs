//! For systems on which no hardware counter is read.

pub struct Counter {
    pub counts_kernel: bool,
}

impl Counter {
    pub fn cycles() -> Option<Self> {
        None
    }

    pub fn read(&mut self) -> std::io::Result<u64> {
        Err(std::io::ErrorKind::Unsupported.into())
    }
}
