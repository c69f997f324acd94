//! `demo`, and how the commands that bring their own people show progress and stop.

use twohop_app::wording::{count_people, list};
use twohop_lab::{
    OnProgress, Progress,
    demo::{Demo, PostReport, Reader, Report},
};

use super::client;
use crate::{
    context::{Context, block_on},
    error::{Error, Result},
    output::Page,
    signals::stop_signal,
    terminal,
};

pub fn demo(context: &Context, print: bool) -> Result<()> {
    if !print && !context.out.is_json() && client::has_terminal() {
        return client::open_demo();
    }
    let report = with_progress(|progress| {
        until_stopped(async {
            let demo = Demo::start(progress).await?;
            let report = demo.report();
            demo.stop().await;
            report
        })
    })?;
    context.out.result(&report, |page| describe_demo(page, &report))
}

fn describe_demo(page: &mut Page, report: &Report) {
    page.heading(format!("{}, each on a node of their own", count_people(report.people.len())));
    for person in &report.people {
        let vouchees = if person.vouches_for.is_empty() { "nobody".into() } else { list(&person.vouches_for) };
        page.line(format!("  {} vouches for {vouchees}", person.name));
    }
    for post in &report.posts {
        page.blank();
        describe_post(page, post);
    }
    page.blank();
    page.hint("\"locked\" lists those who hold the post and have no key that opens it.");
    page.hint("The demo's homes are deleted. Make your own with `twohop init NAME`.");
}

fn describe_post(page: &mut Page, post: &PostReport) {
    page.heading(format!("{} to {}", post.author_name, post.audience));
    page.quote(&post.text);
    let readers = post.readers.iter().map(|Reader { name, via, .. }| match via.as_slice() {
        [] => name.clone(),
        via => format!("{name} (through {})", list(via)),
    });
    page.field("read by", if post.readers.is_empty() { "nobody else".into() } else { list(readers) });
    if !post.locked.is_empty() {
        page.field("locked", list(&post.locked));
    }
}

pub fn with_progress<T>(work: impl FnOnce(OnProgress<'_>) -> T) -> T {
    let bar = terminal::progress_bar();
    work(&|Progress { stage, done, total }| {
        bar.update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
        bar.set_message(stage);
    })
}

/// A signal drops `work` in place of ending the process, so that its temporary homes are deleted.
pub async fn stoppable<T>(work: impl Future<Output = twohop_lab::Result<T>>) -> Result<T> {
    let stop = stop_signal()?;
    tokio::select! {
        result = work => Ok(result?),
        () = stop => Err(Error::Interrupted),
    }
}

pub fn until_stopped<T>(work: impl Future<Output = twohop_lab::Result<T>>) -> Result<T> {
    block_on(stoppable(work))
}
