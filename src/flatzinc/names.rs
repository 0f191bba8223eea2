//! A table by name. The names that MiniZinc numbers are found by their number, which spares a large model a cache
//! miss at each use.

use rustc_hash::FxHashMap;

use super::syntax::Text;

/// Numbers may be this sparse; a name beyond that is hashed as any other.
const SLOTS_PER_NAME: usize = 16;
const FIRST_SLOTS: usize = 1 << 14;
const ABSENT: u32 = u32::MAX;

pub struct Names<'a, T> {
    entries: Vec<(Text<'a>, T)>,
    by_number: Vec<u32>,
    by_text: FxHashMap<Text<'a>, u32>,
}

impl<T> Default for Names<'_, T> {
    fn default() -> Self {
        Self { entries: Vec::new(), by_number: Vec::new(), by_text: FxHashMap::default() }
    }
}

/// The 17 of `X_INTRODUCED_17_`. No two names have the same.
#[inline]
fn number_of(name: Text) -> Option<usize> {
    let digits = name.strip_prefix(b"X_INTRODUCED_")?.strip_suffix(b"_")?;
    matches!((digits, digits.len()), ([_], _) | ([b'1'..=b'9', ..], ..=9)).then_some(())?;
    digits.iter().try_fold(0, |number, digit| digit.is_ascii_digit().then(|| 10 * number + usize::from(digit - b'0')))
}

impl<'a, T> Names<'a, T> {
    #[inline]
    pub fn get(&self, name: Text) -> Option<&T> {
        let numbered = number_of(name).and_then(|number| self.by_number.get(number)).filter(|&&index| index != ABSENT);
        numbered.or_else(|| self.by_text.get(name)).map(|&index| &self.entries[index as usize].1)
    }

    /// Returns whether the name was new.
    pub fn insert(&mut self, name: Text<'a>, value: T) -> bool {
        if self.get(name).is_some() {
            return false;
        }
        let index = self.entries.len() as u32;
        match number_of(name).filter(|&number| number < FIRST_SLOTS + SLOTS_PER_NAME * self.entries.len()) {
            Some(number) => {
                self.by_number.resize(self.by_number.len().max(number + 1), ABSENT);
                self.by_number[number] = index;
            }
            None => _ = self.by_text.insert(name, index),
        }
        self.entries.push((name, value));
        true
    }

    /// In the order of their insertion.
    pub fn entries(&self) -> &[(Text<'a>, T)] {
        &self.entries
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_look_alike_stay_apart() {
        let texts = ["0", "00", "7", "07", "7_", "", "x", "99999", "99999999999999999999"]
            .map(|it| format!("X_INTRODUCED_{it}_"));
        let mut names = Names::default();
        assert!(texts.iter().enumerate().all(|(index, text)| names.insert(text.as_bytes(), index)));
        assert!(texts.iter().enumerate().all(|(index, text)| names.get(text.as_bytes()) == Some(&index)));
        assert!(texts.iter().all(|text| !names.insert(text.as_bytes(), 0)));
        assert_eq!(names.get(b"X_INTRODUCED_3_"), None);
    }
}
