//! Stretches of a test at several resolutions, in bounded memory.
//!
//! A stretch goes into the finest level, and on into the next level once it is complete. So a level
//! lacks its newest moments, which a reader takes from the finer ones.

use std::collections::VecDeque;

/// The finest stretches cover this much of the rig's time.
pub const FINEST_S: f64 = 0.01;
/// Each level is four times as coarse as the one before it. The last holds about a day or more.
pub const LEVELS: usize = 8;
/// The most stretches that a window is made from.
const WINDOW_STRETCHES: f64 = 2048.0;

/// Some cycles in a row, reduced to what the charts need.
pub trait Stretch: Clone {
    /// The time of its last cycle, on the rig's clock.
    fn at_s(&self) -> f64;

    /// Takes in the cycles that follow.
    fn join(&mut self, next: &Self);

    /// Becomes a copy of `other`, in the memory that it has.
    fn overwrite(&mut self, other: &Self);
}

/// Whether two times are in the same bin of `width_s`. Bins are fixed in time, so that a chart does
/// not shimmer as it scrolls.
#[inline]
pub fn share_bin(first_s: f64, second_s: f64, width_s: f64) -> bool {
    (first_s / width_s) as u64 == (second_s / width_s) as u64
}

#[derive(Debug)]
struct Level<T> {
    width_s: f64,
    capacity: usize,
    stretches: VecDeque<T>,
    /// So many at the front are only memory that waits to be used.
    unused: usize,
    /// Its oldest stretches have been dropped.
    is_cut: bool,
}

impl<T: Stretch> Level<T> {
    fn new(index: usize, capacity: usize) -> Self {
        Self {
            width_s: FINEST_S * 4_f64.powi(index as i32),
            capacity,
            stretches: VecDeque::new(),
            unused: 0,
            is_cut: false,
        }
    }

    fn is_empty(&self) -> bool {
        self.stretches.len() == self.unused
    }

    fn newest(&self) -> Option<&T> {
        self.stretches.back().filter(|_| !self.is_empty())
    }

    /// Whether it still holds every moment from `at_s` on.
    fn reaches(&self, at_s: f64) -> bool {
        let oldest = self.stretches.front();
        !self.is_cut || oldest.is_some_and(|oldest| oldest.at_s() <= at_s)
    }

    /// Its stretches that end after `after_s`, oldest first.
    fn after(&self, after_s: f64) -> impl Iterator<Item = &T> {
        // The unused ones are at time 0, so the order holds among them too.
        let first = self.stretches.partition_point(|s| s.at_s() <= after_s);
        self.stretches.range(first.max(self.unused)..)
    }

    fn append(&mut self, stretch: &T) {
        if self.stretches.len() < self.capacity {
            return self.stretches.push_back(stretch.clone());
        }
        if self.unused > 0 {
            self.unused -= 1;
        } else {
            self.is_cut = true;
        }
        if let Some(mut oldest) = self.stretches.pop_front() {
            oldest.overwrite(stretch);
            self.stretches.push_back(oldest);
        }
    }
}

/// What is given up to stay within the memory.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Keeping {
    /// The oldest stretches of each level.
    Recent,
    /// The finest level, once that is full.
    Whole,
}

#[derive(Debug)]
pub struct Levels<T> {
    levels: Vec<Level<T>>,
    keeping: Keeping,
    /// All that the coarsest level has dropped, as one stretch.
    forgotten: Option<T>,
}

impl<T: Stretch> Levels<T> {
    /// For a live test: the older a moment, the coarser it is kept. The levels are filled with
    /// `blank`, so that the test has from its start all the memory that it will use.
    pub fn recent(capacities: [usize; LEVELS], blank: &T) -> Self {
        let mut all = Self::new(capacities, Keeping::Recent);
        for level in &mut all.levels {
            level.stretches = vec![blank.clone(); level.capacity].into();
            level.unused = level.capacity;
        }
        all
    }

    /// For a recording: the longer it is, the coarser all of it is kept.
    pub fn whole(capacity: usize) -> Self {
        Self::new([capacity; LEVELS], Keeping::Whole)
    }

    fn new(capacities: [usize; LEVELS], keeping: Keeping) -> Self {
        let levels = capacities.into_iter().enumerate();
        Self {
            levels: levels.map(|(i, most)| Level::new(i, most)).collect(),
            keeping,
            forgotten: None,
        }
    }

    pub fn push(&mut self, stretch: &T) {
        pour(&mut self.levels, stretch, &mut self.forgotten);
        if self.keeping == Keeping::Whole && self.levels.len() > 1 && self.levels[0].is_cut {
            let finest = self.levels.remove(0);
            if let Some(newest) = finest.newest() {
                pour(&mut self.levels, newest, &mut self.forgotten);
            }
        }
    }

    pub fn latest(&self) -> Option<&T> {
        self.levels[0].newest()
    }

    /// The finest stretch that holds `at_s`.
    pub fn at(&self, at_s: f64) -> Option<&T> {
        let level = self.levels.iter().find(|level| level.reaches(at_s))?;
        level.after(at_s.next_down()).next().or(self.latest())
    }

    /// Visits the stretches that end within `span_s` before `end_s`, oldest first, and as fine as
    /// they are kept.
    pub fn visit(&self, end_s: f64, span_s: f64, visit: impl FnMut(&T)) {
        let start_s = end_s - span_s;
        let suits =
            |level: &Level<T>| level.reaches(start_s) && span_s <= level.width_s * WINDOW_STRETCHES;
        let coarsest = self.levels.len() - 1;
        let level = self.levels.iter().position(suits).unwrap_or(coarsest);
        self.visit_from(level, start_s.next_down(), end_s, visit);
    }

    /// The whole test up to `end_s`, as one stretch.
    pub fn total(&self, end_s: f64) -> Option<T> {
        let mut total = self.forgotten.clone();
        self.visit_from(self.levels.len() - 1, f64::MIN, end_s, |stretch| {
            gather(&mut total, stretch);
        });
        total
    }

    /// Each finer level goes on where the one before it stopped.
    fn visit_from(&self, level: usize, mut after_s: f64, end_s: f64, mut visit: impl FnMut(&T)) {
        for level in self.levels[..=level].iter().rev() {
            for stretch in level.after(after_s).take_while(|s| s.at_s() <= end_s) {
                visit(stretch);
                after_s = stretch.at_s();
            }
        }
    }

    #[cfg(test)]
    pub fn held(&self) -> usize {
        self.levels.iter().map(|level| level.stretches.len()).sum()
    }
}

fn gather<T: Stretch>(total: &mut Option<T>, next: &T) {
    match total {
        Some(total) => total.join(next),
        None => *total = Some(next.clone()),
    }
}

/// Puts a stretch into the first of the `levels`, and what that completes into the next.
fn pour<T: Stretch>(levels: &mut [Level<T>], stretch: &T, forgotten: &mut Option<T>) {
    let Some((level, coarser)) = levels.split_first_mut() else {
        return;
    };
    if !level.is_empty()
        && let Some(open) = level.stretches.back_mut()
    {
        if share_bin(open.at_s(), stretch.at_s(), level.width_s) {
            return open.join(stretch);
        }
        pour(coarser, open, forgotten);
    }
    let is_full = level.unused == 0 && level.stretches.len() == level.capacity;
    if coarser.is_empty()
        && is_full
        && let Some(oldest) = level.stretches.front()
    {
        gather(forgotten, oldest);
    }
    level.append(stretch);
}
