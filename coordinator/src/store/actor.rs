//! A store on a thread of its own, so that nothing else ever waits for the disk.

use std::io;

use tokio::sync::{mpsc, oneshot};

use super::writer::Store;

type Request = Box<dyn FnOnce(&Store) + Send>;

/// The store closes when the last handle is dropped.
#[derive(Clone)]
pub(crate) struct StoreHandle(mpsc::Sender<Request>);

impl StoreHandle {
    pub fn spawn(store: Store) -> io::Result<Self> {
        let (sender, mut requests) = mpsc::channel::<Request>(64);
        std::thread::Builder::new().name("store".into()).spawn(move || {
            while let Some(request) = requests.blocking_recv() {
                request(&store);
            }
        })?;
        Ok(Self(sender))
    }

    /// Runs `request` on the store's thread.
    pub async fn call<T: Send + 'static>(
        &self,
        request: impl FnOnce(&Store) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        let (reply, answer) = oneshot::channel();
        self.0.send(Box::new(move |store| drop(reply.send(request(store))))).await.ok();
        answer.await.unwrap_or_else(|_| Err(io::Error::other("the store has stopped")))
    }
}
