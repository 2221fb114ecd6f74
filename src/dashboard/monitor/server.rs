//! The run's end of the socket. Each monitor has a thread, which alone waits for it.

use std::io::{self, BufReader};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;
use std::time::{Duration, Instant};

use super::protocol::{self, Greeting, Reply, Request};
use super::sockets::Sockets;
use crate::bench::Operator;
use crate::dashboard::model::{SharedBoard, Story, lock};
use crate::error::{Error, Result};

const MOST_MONITORS: usize = 64;
/// How long a run that is over waits for its monitors to ask once more.
const FAREWELL: Duration = Duration::from_secs(1);

struct Shared {
    board: SharedBoard,
    operator: Operator,
    greeting: Greeting,
    monitors: AtomicUsize,
    over: AtomicBool,
}

/// Serves until it is dropped.
pub struct Server {
    shared: Arc<Shared>,
    path: PathBuf,
    _sockets: Sockets,
}

impl Server {
    pub fn start(board: &SharedBoard, operator: &Operator, folder: &Path) -> Result<Self> {
        let shared = Arc::new(Shared {
            board: Arc::clone(board),
            operator: operator.clone(),
            greeting: Greeting {
                protocol: protocol::VERSION,
                version: env!("CARGO_PKG_VERSION").into(),
                process: std::process::id(),
                folder: folder.display().to_string(),
            },
            monitors: AtomicUsize::new(0),
            over: AtomicBool::new(false),
        });
        let sockets = Sockets::open()?;
        let (listener, path) = sockets.listen().map_err(Error::host)?;
        let server = Self {
            shared: Arc::clone(&shared),
            path,
            _sockets: sockets,
        };
        spawn(move || accept(&listener, &shared)).map_err(Error::host)?;
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.shared.over.store(true, SeqCst);
        // This wakes the thread that accepts. A socket that stays is removed by the next monitor.
        let _ = UnixStream::connect(&self.path);
        let _ = std::fs::remove_file(&self.path);
        let since = Instant::now();
        while self.shared.monitors.load(SeqCst) > 0 && since.elapsed() < FAREWELL {
            thread::sleep(Duration::from_millis(10));
        }
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let thread = thread::Builder::new().name("monitor".into());
    thread.spawn(work).map(drop)
}

/// One monitor's place among those that are served.
struct Seat(Arc<Shared>);

impl Drop for Seat {
    fn drop(&mut self) {
        self.0.monitors.fetch_sub(1, SeqCst);
    }
}

fn accept(listener: &UnixListener, shared: &Arc<Shared>) {
    for stream in listener
        .incoming()
        .take_while(|_| !shared.over.load(SeqCst))
    {
        let Ok(stream) = stream else {
            thread::sleep(FAREWELL);
            continue;
        };
        let taken = shared.monitors.fetch_add(1, SeqCst);
        let seat = Seat(Arc::clone(shared));
        if taken < MOST_MONITORS {
            // Whatever goes wrong, the monitor sees its connection close.
            let _ = spawn(move || drop(serve(&stream, &seat)));
        }
    }
}

fn serve(stream: &UnixStream, Seat(shared): &Seat) -> io::Result<()> {
    protocol::send(stream, &shared.greeting)?;
    let mut requests = BufReader::new(stream);
    let mut told: Option<Arc<Story>> = None;
    loop {
        let window = match protocol::receive(&mut requests)? {
            Request::Look(window) => window,
            Request::Act(action) => {
                shared.operator.act(action);
                continue;
            }
        };
        let last = shared.over.load(SeqCst);
        let scene = lock(&shared.board).scene(window);
        let known = told.replace(Arc::clone(&scene.story));
        let known = known.is_some_and(|known| Arc::ptr_eq(&known, &scene.story));
        let reply = Reply {
            story: (!known).then_some(scene.story),
            moment: scene.moment,
            last,
        };
        protocol::send(stream, &reply)?;
        if last {
            return Ok(());
        }
    }
}
