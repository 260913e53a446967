//! The grammar of expressions:
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { "*" signed }
//! signed  = [ "+" | "-" ] power
//! power   = atom [ "!" ] [ ("^" | "**") signed ]
//! atom    = literal | "(" sum ")"
//! ```

use super::formula::{Formula, Operator};
use super::literal::{self, Ending};
use super::source::{Gap, Position, Source, is_blank, is_sign};
use crate::format::digits::Radix;
use anyhow::{Result, bail, ensure};

/// How deep parentheses and exponents may nest.
const MAX_DEPTH: usize = 100;

/// A text that has been read and checked. Its long conversions and products are still to be done.
pub struct Text {
    pub formula: Formula,
    /// That of the first literal.
    pub radix: Radix,
    pub looks_like_table: bool,
}

struct Parser<'a, 'b> {
    source: &'a mut Source<'b>,
    forced: Option<Radix>,
    formula: Formula,
    depth: usize,
    /// The radix of the first literal, and whether it looks like a table.
    first: Option<(Radix, bool)>,
    latest: Ending,
    /// See [`literal::Literal::split`].
    split: Option<Position>,
    has_operator: bool,
}

/// Reads an expression and the gap after it. Also returns how its last literal ends.
pub fn read(source: &mut Source, forced: Option<Radix>) -> Result<(Text, Ending)> {
    let (formula, latest) = (Formula::new()?, Ending { radix: Radix::Decimal, zero: false, started: false });
    let mut parser =
        Parser { source, forced, formula, depth: 0, first: None, latest, split: None, has_operator: false };
    parser.sum()?;
    let (radix, looks_like_table) = parser.first.expect("a sum has a literal");
    Ok((Text { formula: parser.formula, radix, looks_like_table }, parser.latest))
}

impl Parser<'_, '_> {
    /// Takes one of `spellings` and the gap after it, and returns its position.
    fn operator(&mut self, spellings: &[&str]) -> Result<Option<Position>> {
        let (_, here) = (self.source.peek()?, self.source.here());
        if !self.source.take_any(spellings)? {
            return Ok(None);
        }
        self.has_operator = true;
        self.refuse_split()?;
        self.source.skip_gap()?;
        Ok(Some(here))
    }

    /// Two lines such as "5" and "2^10" must not become 52^10.
    fn refuse_split(&self) -> Result<()> {
        const CAUSE: &str = "an operator is missing here; within an expression, white space joins only thousands, \
             and a number goes on over lines only after a backslash";
        self.split.filter(|_| self.has_operator).map_or(Ok(()), |split| Err(split.error(CAUSE)))
    }

    fn apply(&mut self, operator: Operator, place: Position) -> Result<()> {
        self.formula.apply(operator).map_err(|cause| place.error(cause))
    }

    fn nested(&mut self, place: Position, part: fn(&mut Self) -> Result<()>) -> Result<()> {
        self.depth += 1;
        ensure!(
            self.depth <= MAX_DEPTH,
            place.error(format!("the expression is nested more than {MAX_DEPTH} deep"))
        );
        part(self)?;
        self.depth -= 1;
        Ok(())
    }

    fn sum(&mut self) -> Result<()> {
        self.product()?;
        while let Some(sign) = self.source.peek()?.filter(|&character| is_sign(character)) {
            let here = self.source.here();
            ensure!(
                self.source.gap() < Gap::Space || self.source.peek_at(1)?.is_none_or(is_blank),
                here.error(format!(
                    "{sign:?} looks like the sign of a second number, and an input holds one number only; \
                     an operator has spaces on both sides or on neither"
                ))
            );
            self.operator(&["+", "-", "\u{2212}"])?;
            self.product()?;
            if sign != '+' {
                self.apply(Operator::Negate, here)?;
            }
            self.apply(Operator::Add, here)?;
        }
        Ok(())
    }

    fn product(&mut self) -> Result<()> {
        self.signed()?;
        while let Some(place) = self.operator(&["*", "\u{d7}", "\u{22c5}"])? {
            self.signed()?;
            self.apply(Operator::Multiply, place)?;
        }
        Ok(())
    }

    fn signed(&mut self) -> Result<()> {
        let (_, here) = (self.source.peek()?, self.source.here());
        let Some(sign) = self.source.take_if(is_sign)? else { return self.power() };
        match self.source.peek()? {
            None => bail!(here.error("no digits follow the sign")),
            // "- 5" may as well be an item of a list.
            Some(next) if is_blank(next) => {
                bail!(self.source.here().error("the digits must follow the sign directly"))
            }
            Some(_) => self.power()?,
        }
        if sign == '+' { Ok(()) } else { self.apply(Operator::Negate, here) }
    }

    fn power(&mut self) -> Result<()> {
        self.atom()?;
        if let Some(place) = self.operator(&["!"])? {
            ensure!(
                self.source.peek()? != Some('!'),
                place.error("there is no double factorial; (n!)! is the factorial of n!")
            );
            self.apply(Operator::Factorial, place)?;
        }
        if let Some(place) = self.operator(&["^", "**"])? {
            self.nested(place, Self::signed)?;
            self.apply(Operator::Power, place)?;
        }
        Ok(())
    }

    fn atom(&mut self) -> Result<()> {
        if let Some(opening) = self.operator(&["("])? {
            self.nested(opening, Self::sum)?;
            ensure!(self.source.peek()?.is_some(), opening.error("this parenthesis is not closed"));
            if self.operator(&[")"])?.is_none() {
                return Err(self.latest.explain(self.source)?);
            }
            return Ok(());
        }
        let literal = literal::read(self.source, self.forced)?;
        self.first.get_or_insert((literal.digits.radix, literal.looks_like_table));
        (self.latest, self.split) = (literal.ending, literal.split);
        self.refuse_split()?;
        self.formula.push(literal.digits, literal.places)
    }
}
