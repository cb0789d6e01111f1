//! Union-find, for the connected parts of a graph.

/// A partition of the numbers below some count.
#[derive(Clone, Debug)]
pub struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    /// Each number by itself.
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    /// The number that stands for an item's set.
    pub fn root(&mut self, mut item: usize) -> usize {
        while self.parents[item] != item {
            self.parents[item] = self.parents[self.parents[item]];
            item = self.parents[item];
        }
        item
    }

    /// Merges the sets of some items.
    pub fn join_all(&mut self, items: impl IntoIterator<Item = usize>) {
        let mut last = None;
        for item in items {
            let root = self.root(item);
            if let Some(earlier) = last.replace(root) {
                self.parents[earlier] = root;
            }
        }
    }

    /// The sets, each ascending, in the order of their least items.
    pub fn into_sets(mut self) -> Vec<Vec<usize>> {
        let (mut sets, mut places): (Vec<Vec<usize>>, _) = (vec![], vec![None; self.parents.len()]);
        for item in 0..self.parents.len() {
            let place = *places[self.root(item)].get_or_insert(sets.len());
            sets.resize_with(sets.len().max(place + 1), Vec::new);
            sets[place].push(item);
        }
        sets
    }
}
