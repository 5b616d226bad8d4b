//! All that some generators make of one element.

use std::hash::Hash;

use rustc_hash::FxHashSet;

/// In the order of a breadth-first search, which the plans of old work directories rely on. `None` beyond `limit` elements.
pub fn orbit<T: Clone + Eq + Hash, G>(
    start: T,
    generators: &[G],
    limit: usize,
    act: impl Fn(&T, &G) -> T,
) -> Option<Vec<T>> {
    let (mut seen, mut all, mut done) = (FxHashSet::from_iter([start.clone()]), vec![start], 0);
    while let Some(element) = all.get(done).cloned() {
        let images = generators.iter().map(|generator| act(&element, generator));
        all.extend(images.filter(|image| seen.insert(image.clone())));
        done += 1;
        (all.len() <= limit).then_some(())?;
    }
    Some(all)
}
