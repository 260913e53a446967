//! What gp and Mathematica print around a result. The patterns are those of [`Source::take`].

use super::source::{BYTE_ORDER_MARK, END_OF_FILE, Gap, Source, is_blank, is_line_end};
use anyhow::{Result, bail, ensure};

/// The result follows these.
const LABELS: &[&str] =
    &["%# =", "Out[#] =", "Out[#] //InputForm =", "Out[#] //FullForm =", "Out[#] //OutputForm ="];
/// The rest of the line is what the user typed.
const PROMPTS: &[&str] = &["?", "gp >", "(#:#) gp >", "In[#] :="];
/// The rest of the line is no part of the result.
const REMARKS: &[&str] = &["time =", "cpu time =", "Goodbye!"];
/// All is skipped from these up to a label.
const BANNERS: &[&str] = &["Reading GPRC", "GP/PARI", "Mathematica #", "Wolfram"];

fn skip_line(source: &mut Source) -> Result<()> {
    source.skip_while(|character| !is_line_end(character))
}

/// Skips up to the result's first character.
pub fn skip_opening(source: &mut Source) -> Result<()> {
    let mut banner = false;
    loop {
        source.skip_while(|character| is_blank(character) || character == BYTE_ORDER_MARK)?;
        // Where its input is not echoed, a prompt is followed by the label.
        let prompted = source.take_any(PROMPTS)? && source.take(" ")?;
        if source.take_any(LABELS)? {
            source.skip_while(is_blank)?;
            banner = false;
            break;
        }
        banner = banner || source.take_any(BANNERS)?;
        if source.peek()?.is_none() || !(prompted || banner || source.take_any(REMARKS)?) {
            break;
        }
        skip_line(source)?;
    }
    match source.peek()? {
        None if banner => {
            bail!(source.here().error("this session has no labelled result, such as %1 = or Out[1]="))
        }
        None => bail!(source.here().error("the input is empty: it ends before any digit")),
        Some(_) => Ok(()),
    }
}

/// Skips what may follow the result, and tells whether the text ends there.
pub fn skip_closing(source: &mut Source) -> Result<bool> {
    const SECOND: &str = "here is a second result; an input holds one number only";
    let mut skipped = false;
    while source.gap() == Gap::LineEnd {
        let start = source.here();
        let known = source.take_any(REMARKS)? || source.take_any(PROMPTS)? && source.take(" ")?;
        ensure!(!source.take_any(LABELS)?, start.error(SECOND));
        if !known {
            break;
        }
        skip_line(source)?;
        source.skip_gap()?;
        skipped = true;
    }
    if source.take_if(|character| character == END_OF_FILE)?.is_some() {
        source.skip_while(is_blank)?;
        ensure!(
            source.peek()?.is_none(),
            source.here().error("the text goes on after its end-of-file mark, Ctrl-Z")
        );
    }
    let ended = source.peek()?.is_none();
    ensure!(ended || !skipped, source.here().error(SECOND));
    Ok(ended)
}
