//! The campaigns that these tests run, and the processes that run them.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

use lehr_campaign::{Backlog, Shard, Task};
use lehr_coordinator::Snapshot;
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::Value;

use crate::support::{Lab, Running, wait_for};

const NIGHT: &str = include_str!("night.toml");

/// Twelve units that take no time, on a problem in a file.
const BRIEF: &str = "problem = 'ring.coo'\ndevice = 'none'\nsweeps = { from = 1, to = 12, step = 1 }\n";

/// Three such units, and one that does not end.
const ENDLESS: &str = "problem = 'ring.coo'\ndevice = 'none'\nsweeps = [1, 2, 3, 1000000000]\n";

pub const RING: &str = "# vartype=SPIN\n0 1 1\n1 2 1\n2 3 1\n3 4 1\n4 0 1\n";

/// A lab with `night.toml`, `long.toml`, `brief.toml` and `endless.toml`.
pub fn lab() -> Lab {
    let lab = Lab::new();
    lab.write("night.toml", NIGHT).write("brief.toml", BRIEF).write("endless.toml", ENDLESS);
    // A worker queues a quarter of a second of work, and finishes it even without a coordinator. This is ten
    // times as much.
    lab.write("long.toml", NIGHT.replace("sweeps = 4000", "sweeps = 20000"));
    lab.write("ring.coo", RING);
    lab
}

/// What `lehr run` makes of a campaign when nothing goes wrong.
pub struct Undisturbed {
    tables: [String; 3],
    pub store: Vec<u8>,
}

pub static CALM_NIGHT: LazyLock<Undisturbed> = LazyLock::new(|| Undisturbed::run("night.toml"));
pub static CALM_BRIEF: LazyLock<Undisturbed> = LazyLock::new(|| Undisturbed::run("brief.toml"));

fn tables(lab: &Lab, folder: &str) -> [String; 3] {
    ["results", "best", "solutions"].map(|table| lab.read(&format!("{folder}/{table}.csv")))
}

impl Undisturbed {
    pub fn run(campaign: &str) -> Self {
        let lab = lab();
        lab.ok(&format!("run {campaign} --out out"));
        assert!(lab.rows("out/results.csv").iter().all(|row| row["status"] == "ok"));
        Self { tables: tables(&lab, "out"), store: std::fs::read(lab.path("out/campaign.db")).unwrap() }
    }

    #[track_caller]
    pub fn assert_matches(&self, lab: &Lab, folder: &str) {
        assert_eq!(tables(lab, folder), self.tables);
    }
}

/// An address on which a coordinator can come and go. On Linux the host is this test's alone, so nobody
/// else is given the port meanwhile.
pub fn own_address() -> String {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let own =
        127 << 24 | (1 + std::process::id() % 65_000) << 8 | (1 + TAKEN.fetch_add(1, Ordering::Relaxed));
    let host = if cfg!(target_os = "linux") { own.into() } else { Ipv4Addr::LOCALHOST };
    TcpListener::bind((host, 0)).unwrap().local_addr().unwrap().to_string()
}

/// A coordinator that writes to `out` and has begun to listen, and its URL.
pub fn coordinator(lab: &Lab, arguments: &str) -> (Running, String) {
    coordinator_at(lab, "127.0.0.1:0", arguments)
}

pub fn coordinator_at(lab: &Lab, address: &str, arguments: &str) -> (Running, String) {
    let mut coordinator = lab.spawn(&format!("coordinator {arguments} --out out --listen {address}"));
    let url = coordinator.url();
    (coordinator, url)
}

/// A worker with one thread, which logs each unit that it starts.
pub fn worker(lab: &Lab, url: &str) -> Running {
    let mut command = lab.command(&format!("worker --threads 1 --coordinator {url}"));
    lab.start(command.env("RUST_LOG", "info,lehr_worker=debug"))
}

pub fn wait_for_repeats(process: &Running, text: &str, times: usize) {
    wait_for(text, || (process.log().matches(text).count() >= times).then_some(()));
}

pub const STARTING: &str = "starting unit";
pub const JOINED: &str = "joined the coordinator";

/// Lets a process run in short bursts until it has logged a text this many more times, and leaves it stopped.
/// However long the test then takes over a fault, the campaign cannot end first.
pub fn advance(process: &Running, text: &str, times: usize) {
    process.signal("STOP");
    let goal = process.log().matches(text).count() + times;
    wait_for(text, || {
        process.signal("CONT");
        std::thread::sleep(std::time::Duration::from_millis(20));
        process.signal("STOP");
        (process.log().matches(text).count() >= goal).then_some(())
    });
}

/// Every unit of the campaign in a folder.
pub fn tasks(lab: &Lab, folder: &str) -> Vec<Task> {
    let plan = Snapshot::open(&lab.path(folder)).unwrap().plan().unwrap();
    Backlog::new(plan.into(), Shard::WHOLE, |_| false).collect()
}

/// How the log names the unit of `endless.toml` that does not end.
pub fn endless_unit(lab: &Lab) -> String {
    tasks(lab, "out").iter().max_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap().id.short()
}

/// The store as any user of SQLite sees it.
pub fn database(lab: &Lab, folder: &str) -> rusqlite::Connection {
    let connection = rusqlite::Connection::open(lab.path(folder).join("campaign.db")).unwrap();
    connection.busy_timeout(std::time::Duration::from_secs(240)).unwrap();
    connection
}

pub fn count_records(lab: &Lab, kind: &str) -> usize {
    database(lab, "out")
        .query_row("SELECT count(*) FROM records WHERE kind = ?", [kind], |row| row.get(0))
        .unwrap()
}

pub fn status(lab: &Lab, url: &str, id: &str) -> Value {
    lab.json(&format!("status {id} --json --coordinator {url}"))["campaigns"][0].take()
}

pub fn dashboard_url(process: &mut Running) -> String {
    process.wait_for_log("the dashboard is at ")
}

pub fn get(url: &str) -> RequestBuilder {
    let trusted = reqwest::Certificate::from_pem(include_bytes!("tls/loopback.pem")).unwrap();
    let client = Client::builder().no_proxy().timeout(None).tls_built_in_root_certs(false);
    client.add_root_certificate(trusted).build().unwrap().get(url)
}
