//! The statistics of a race.

/// The minimum and the median of some samples, and the width of their middle half in percent of the median.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub min: f64,
    pub median: f64,
    pub spread: f64,
}

impl Summary {
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Self {
        let mut sorted: Vec<f64> = samples.into_iter().collect();
        sorted.sort_by(f64::total_cmp);
        let quartile = |quarter: usize| {
            let place = (quarter * (sorted.len() - 1)) as f64 / 4.0;
            let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
            below + (above - below) * place.fract()
        };
        let median = quartile(2);
        Self { min: sorted[0], median, spread: 100.0 * (quartile(3) - quartile(1)) / median.abs() }
    }

    /// With `amount` taken off each sample, down to no less than zero.
    pub fn less(self, amount: f64) -> Self {
        let [min, median] = [self.min, self.median].map(|value| (value - amount).max(0.0));
        Self { min, median, spread: self.spread * self.median.abs() / median }
    }

    pub fn times(self, factor: f64) -> Self {
        Self { min: self.min * factor, median: self.median * factor, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn summaries_interpolate_quartiles() {
        assert_eq!(Summary::of([5.0]), Summary { min: 5.0, median: 5.0, spread: 0.0 });
        assert_eq!(Summary::of([9.0, 1.0, 4.0, 3.0, 5.0]), Summary { min: 1.0, median: 4.0, spread: 50.0 });
        assert_eq!(Summary::of([6.0, 2.0]), Summary { min: 2.0, median: 4.0, spread: 50.0 });
    }
}
