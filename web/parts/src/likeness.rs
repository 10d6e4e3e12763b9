//! Lines up pieces of code so that each follows those most like it, since gzip looks back only 32 kB.

use std::collections::{BinaryHeap, HashMap, VecDeque};

/// Pieces are alike by the runs of this many bytes that they share.
const RUN: usize = 8;
const WINDOW: usize = 24_000;
/// A run that more pieces have is in the window anyway.
const MOST_OWNERS: usize = 200;

/// The positions of `pieces`, in their new order.
pub(crate) fn order(pieces: &[&[u8]]) -> Vec<usize> {
    let mut line = Line::new(pieces);
    let mut order = Vec::new();
    let (mut window, mut width) = (VecDeque::new(), 0);
    let mut others = 0..pieces.len();
    while let Some(next) = line.likest().or_else(|| others.find(|&piece| !line.is_placed[piece])) {
        order.push(next);
        line.enter(next);
        window.push_back(next);
        width += pieces[next].len();
        while width > WINDOW
            && let Some(oldest) = window.pop_front()
        {
            width -= pieces[oldest].len();
            line.leave(oldest);
        }
    }
    order
}

struct Line {
    /// For each piece, the runs that it shares with a few others.
    runs: Vec<Vec<usize>>,
    /// For each run.
    owners: Vec<Vec<usize>>,
    copies_in_window: Vec<usize>,
    /// For each piece.
    lengths: Vec<usize>,
    runs_in_window: Vec<usize>,
    is_placed: Vec<bool>,
    /// Scores as they were when they last rose.
    candidates: BinaryHeap<(usize, usize)>,
}

impl Line {
    fn new(pieces: &[&[u8]]) -> Self {
        let (mut known, mut owners) = (HashMap::new(), Vec::<Vec<usize>>::new());
        for (piece, bytes) in pieces.iter().enumerate() {
            for run in bytes.windows(RUN) {
                let run = *known.entry(run).or_insert(owners.len());
                owners.resize(known.len(), Vec::new());
                if owners[run].last() != Some(&piece) {
                    owners[run].push(piece);
                }
            }
        }
        owners.retain(|owners| (2..MOST_OWNERS).contains(&owners.len()));
        let mut runs = vec![Vec::new(); pieces.len()];
        for (run, owners) in owners.iter().enumerate() {
            owners.iter().for_each(|&piece| runs[piece].push(run));
        }
        Self {
            runs,
            copies_in_window: vec![0; owners.len()],
            owners,
            lengths: pieces.iter().map(|piece| piece.len()).collect(),
            runs_in_window: vec![0; pieces.len()],
            is_placed: vec![false; pieces.len()],
            candidates: BinaryHeap::new(),
        }
    }

    /// The share of it that the window holds, in thousandths. Short pieces count for less.
    fn score(&self, piece: usize) -> usize {
        1000 * self.runs_in_window[piece] / (self.lengths[piece] + 20)
    }

    fn likest(&mut self) -> Option<usize> {
        while let Some((then, piece)) = self.candidates.pop() {
            match self.score(piece) {
                now if now == 0 || self.is_placed[piece] => {}
                now if now < then => self.candidates.push((now, piece)),
                _ => return Some(piece),
            }
        }
        None
    }

    fn enter(&mut self, piece: usize) {
        self.is_placed[piece] = true;
        let mut risen = Vec::new();
        for &run in &self.runs[piece] {
            self.copies_in_window[run] += 1;
            if self.copies_in_window[run] == 1 {
                self.owners[run].iter().for_each(|&owner| self.runs_in_window[owner] += 1);
                risen.extend(self.owners[run].iter().filter(|&&owner| !self.is_placed[owner]));
            }
        }
        risen.sort_unstable();
        risen.dedup();
        for owner in risen {
            self.candidates.push((self.score(owner), owner));
        }
    }

    fn leave(&mut self, piece: usize) {
        for &run in &self.runs[piece] {
            self.copies_in_window[run] -= 1;
            if self.copies_in_window[run] == 0 {
                self.owners[run].iter().for_each(|&owner| self.runs_in_window[owner] -= 1);
            }
        }
    }
}
