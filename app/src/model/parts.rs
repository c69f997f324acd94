//! Parts of an overview that grow with the circle, and that a page loads only if it shows them.

use std::{
    fmt,
    ops::Deref,
    sync::{Arc, LazyLock},
};

use parking_lot::Mutex;
use twohop_node::{Error, Node, Result};

type Load<T> = Box<dyn FnOnce() -> T + Send>;

/// Until it is loaded, it keeps the persona open.
#[derive(Clone)]
pub struct Part<T>(Arc<LazyLock<T, Load<T>>>);

impl<T> Deref for Part<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<'a, T> IntoIterator for &'a Part<Vec<T>> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<T: fmt::Debug> fmt::Debug for Part<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Loading {
    Now,
    OnUse,
}

/// Makes parts. One that fails to load is empty, and leaves its error here.
#[derive(Debug, Clone)]
pub(crate) struct Parts {
    loading: Loading,
    failure: Arc<Mutex<Option<Error>>>,
}

impl Parts {
    pub fn new(loading: Loading) -> Self {
        Self { loading, failure: Arc::default() }
    }

    pub fn of<T: Default + 'static>(&self, node: &Node, load: fn(&Node) -> Result<T>) -> Part<T> {
        let (node, failure) = (node.clone(), self.failure.clone());
        let load = move || load(&node).map_err(|error| *failure.lock() = Some(error)).unwrap_or_default();
        let part = Part(Arc::new(LazyLock::<T, Load<T>>::new(Box::new(load))));
        if self.loading == Loading::Now {
            LazyLock::force(&part.0);
        }
        part
    }

    pub fn check(&self) -> Result<()> {
        self.failure.lock().take().map_or(Ok(()), Err)
    }
}
