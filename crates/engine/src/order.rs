/// A stable sort for short lists. The standard one adds kilobytes to the page at each use.
pub(crate) fn sort_few<T, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    for next in 1..items.len() {
        let place = items[..next].partition_point(|item| key(item) <= key(&items[next]));
        (place..next).for_each(|other| items.swap(other, next));
    }
}

#[test]
fn equal_keys_keep_their_order() {
    let mut items = [(2, 'a'), (1, 'b'), (2, 'c'), (0, 'd'), (1, 'e'), (0, 'f')];
    sort_few(&mut items, |item| item.0);
    assert_eq!(String::from_iter(items.map(|item| item.1)), "dfbeac");
}
