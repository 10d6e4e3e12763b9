//! A table that scrolls sideways on a narrow screen.

use leptos::prelude::*;

pub(crate) fn table(class: &'static str, titles: &[&'static str], rows: AnyView) -> AnyView {
    let titles = titles.iter().map(|&title| view! { <th scope="col">{title}</th> }).collect_view();
    view! {
        <div class="table-scroll">
            <table class=class><thead><tr>{titles}</tr></thead><tbody>{rows}</tbody></table>
        </div>
    }
    .into_any()
}

/// A count that stands out unless it is 0.
pub(crate) fn trouble_count(count: u32) -> AnyView {
    view! { <td class:trouble={count > 0}>{count}</td> }.into_any()
}
