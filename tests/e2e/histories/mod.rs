//! Ordinary histories of devices, backups and clocks, in which nothing may leak, be lost or be claimed falsely.

mod choices;
mod clocks;
mod held;
mod long_absences;
mod odd_orders;
mod old_threads;
mod pull_before_push;
mod recoveries;
mod second_look;

use std::sync::{
    Arc,
    atomic::{AtomicI64, Ordering},
};

use twohop_node::{Clock, Node, TribeId};

use crate::{
    audience::shutting_out::through,
    support::world::{Person, befriend},
};

const DAY_MS: i64 = 24 * 60 * 60 * 1000;

/// The system's clock, some days off.
#[derive(Clone, Default)]
struct Calendar(Arc<AtomicI64>);

impl Calendar {
    fn set_day(&self, day: i64) {
        self.0.store(day * DAY_MS, Ordering::Relaxed);
    }

    async fn person(&self, name: &str) -> Person {
        let offset = self.0.clone();
        let clock = Clock::new(move || Clock::system().now_ms().saturating_add_signed(offset.load(Ordering::Relaxed)));
        let mut person = Person::with_clock(name, clock);
        person.go_online().await;
        person
    }

    /// Ann, Bob, Cat and Eve, who are all friends of the first two. They sync through Bob.
    async fn circle(&self) -> [Person; 4] {
        let [ann, bob] = [self.person("ann").await, self.person("bob").await];
        let [cat, eve] = [self.person("cat").await, self.person("eve").await];
        befriend(&ann, &bob).await;
        for friend in [&cat, &eve] {
            befriend(&ann, friend).await;
            befriend(&bob, friend).await;
        }
        through(&bob, &[&ann, &cat, &eve]).await;
        [ann, bob, cat, eve]
    }
}

async fn let_in(founder: &Person, tribe: TribeId, member: &Person) {
    member.node.join_tribe(&founder.node.tribe_invite(tribe).unwrap(), None).unwrap();
    member.sync(founder).await;
    founder.node.approve(tribe, member.id()).unwrap();
    member.sync(founder).await;
}

fn said(node: &Node) -> Vec<String> {
    node.messages(None, 99).unwrap().iter().map(|message| message.text.raw().to_owned()).collect()
}
