//! The sizes to time, as the lg of the bits of an operand.

/// From one limb to far more than any machine holds.
const RANGE: std::ops::RangeInclusive<f64> = 6.0..=48.0;
const LEAST_STEP: f64 = 0.01;

/// Lengths in limbs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sizes(pub Vec<usize>);

/// Reads a list of items, each `LG`, `FROM..TO` or `FROM..TO:STEP`.
pub fn parse(text: &str) -> Result<Sizes, &'static str> {
    let items: Option<Vec<_>> = text.split(',').map(parse_item).collect();
    let mut limbs =
        items.ok_or("expected exponents from 6 to 48, such as 20,24.5 or 10..30 or 10..30:0.5")?.concat();
    limbs.dedup();
    Ok(Sizes(limbs))
}

fn parse_item(item: &str) -> Option<Vec<usize>> {
    let size = |text: &str| text.trim().trim_start_matches("2^").parse().ok().filter(|lg| RANGE.contains(lg));
    let (range, step) = item.split_once(':').unwrap_or((item, "1"));
    let (from, to) = range.split_once("..").unwrap_or((range, range));
    let (from, to): (f64, f64) = (size(from)?, size(to)?);
    let step =
        step.trim().parse().ok().filter(|step| (LEAST_STEP..=*RANGE.end()).contains(step) && from <= to)?;
    let steps = ((to - from) / step + 1e-6) as u32;
    Some((0..=steps).map(|i| (from + f64::from(i) * step - 6.0).exp2().round() as usize).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges() {
        assert_eq!(parse("6, 2^10,16.5").unwrap().0, [1, 16, 1448]);
        assert_eq!(parse("8..10,12..17:2").unwrap().0, [4, 8, 16, 64, 256, 1024]);
        assert_eq!(parse("20..21:0.1").unwrap().0.last(), Some(&32768));
        for bad in ["", "5", "1000000", "nan", "12..10", "10..12:0", "10..12:inf", "10..", "10,,12"] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }
}
