//! A worker that says whatever a test tells it to.

use std::sync::LazyLock;
use std::time::Duration;

use lehr_campaign::Engine;
use lehr_proto::Remote;
use lehr_proto::v1::delivery::Ending;
use lehr_proto::v1::from_worker::Message as Report;
use lehr_proto::v1::to_worker::Message as Order;
use lehr_proto::v1::{Deliveries, Delivery, FromWorker, Hello, Name, ToWorker};
use tokio::runtime::Runtime;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::{Status, Streaming};

pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
    RUNTIME.block_on(async { tokio::time::timeout(Duration::from_secs(240), work).await }).expect("it hangs")
}

pub fn remote(url: &str) -> Remote {
    Remote::new(url, None, None).unwrap()
}

pub fn hello(name: &str) -> Hello {
    Hello { engine: Engine::CURRENT.to_string(), name: name.into(), threads: 1, ..Hello::default() }
}

pub fn delivery(unit: Name, ending: Ending) -> Report {
    Report::Deliveries(Deliveries { deliveries: vec![Delivery { unit: Some(unit), ending: Some(ending) }] })
}

#[derive(Debug)]
pub struct Puppet {
    reports: mpsc::UnboundedSender<FromWorker>,
    orders: Streaming<ToWorker>,
}

impl Puppet {
    pub fn open(url: &str, first: Report) -> Result<Self, Status> {
        let (reports, outbound) = mpsc::unbounded_channel();
        reports.send(FromWorker { message: Some(first) }).unwrap();
        let joined =
            block_on(async { remote(url).work().await?.join(UnboundedReceiverStream::new(outbound)).await });
        Ok(Self { reports, orders: joined?.into_inner() })
    }

    pub fn join(url: &str, name: &str) -> Self {
        Self::open(url, Report::Hello(hello(name))).unwrap()
    }

    pub fn say(&self, report: Report) {
        self.reports.send(FromWorker { message: Some(report) }).unwrap();
    }

    /// The next unit that it is given, ignoring any others that come in the same message.
    pub fn assignment(&mut self) -> Name {
        loop {
            let order = block_on(self.orders.message()).unwrap().unwrap().message;
            if let Some(Order::Orders(orders)) = order
                && let Some(assignment) = orders.assign.into_iter().next()
            {
                return assignment.name.unwrap();
            }
        }
    }

    /// Waits to be dropped, and returns the reason.
    pub fn expulsion(mut self) -> String {
        loop {
            match block_on(self.orders.message()) {
                Ok(order) => assert!(order.is_some(), "the session ended without a reason"),
                Err(status) => return status.message().into(),
            }
        }
    }
}
