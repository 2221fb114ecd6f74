//! The monitor's end of the socket.

use std::io::{self, BufReader};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, TryRecvError};

use super::protocol::{self, Greeting, Reply, Request};
use super::sockets::Sockets;
use crate::dashboard::controls::Order;
use crate::dashboard::model::{Link, Role, Scene, Window};
use crate::dashboard::progress;
use crate::dashboard::session::{self, Source};
use crate::error::{Error, Result};

/// How long a run may take over its first words.
const PATIENCE: Duration = Duration::from_secs(5);
/// How long a frame waits for its reply. A later one goes into the next frame.
const REPLY_WAIT: Duration = Duration::from_millis(30);

/// A run of this user's that has answered.
pub struct Run {
    greeting: Greeting,
    stream: BufReader<UnixStream>,
}

/// The user's runs, or those whose results go to `folder`. There is at least one.
pub fn find(folder: Option<&Path>) -> Result<Vec<Run>> {
    let streams = Sockets::open()?.connect_to_all().map_err(Error::host)?;
    let sockets = streams.len();
    let mut runs: Vec<_> = streams.into_iter().flat_map(Run::greet).collect();
    let silent = sockets - runs.len();
    let others: Vec<_> = runs.iter().map(|run| run.greeting.folder.clone()).collect();
    if let Some(wanted) = folder.map(resolved) {
        runs.retain(|run| resolved(run.greeting.folder.as_ref()) == wanted);
    }
    let error = match folder {
        _ if !runs.is_empty() => return Ok(runs),
        _ if silent > 0 => {
            let remedy = "It may be suspended, or have too many monitors. Try again.";
            return Err(Error::host("a run of yours does not answer").remedy(remedy));
        }
        Some(folder) => Error::input("no run of yours is writing here").in_file(folder),
        None => Error::input("no run or campaign of yours is under way"),
    };
    Err(error.remedy(if others.is_empty() {
        "Start one as this user, or see a finished one with `swellbench replay DIR`.".into()
    } else {
        format!("These are under way: {}.", others.join(", "))
    }))
}

/// A run's folder does not exist until its first test begins.
fn resolved(path: &Path) -> PathBuf {
    let absolute = path.canonicalize().or_else(|_| std::path::absolute(path));
    absolute.unwrap_or_else(|_| path.to_owned())
}

impl Run {
    fn greet(stream: UnixStream) -> io::Result<Self> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(REPLY_WAIT))?;
        let mut stream = BufReader::new(stream);
        let greeting = protocol::receive(&mut stream)?;
        Ok(Self { greeting, stream })
    }

    /// Its folder, its process and how it stands.
    pub fn describe(&mut self) -> String {
        let standing = match self.first_scene() {
            Ok(scene) => progress::line(&scene),
            Err(error) => error.to_string(),
        };
        let folder = &self.greeting.folder;
        let process = self.greeting.process;
        format!("{folder} (process {process}): {standing}")
    }

    fn first_scene(&mut self) -> Result<Scene> {
        let Greeting {
            protocol, version, ..
        } = &self.greeting;
        if *protocol != protocol::VERSION {
            let cause = format!("the run speaks protocol {protocol}, which this release does not");
            return Err(
                Error::input(cause).remedy(format!("Monitor it with swellbench {version}."))
            );
        }
        let asked = protocol::send(self.stream.get_ref(), &Request::Look(Window::default()));
        let reply = asked.and_then(|()| protocol::receive::<Reply>(&mut self.stream));
        let reply = reply.map_err(|e| Error::host(format!("the run does not answer: {e}")))?;
        Ok(Scene {
            story: reply.story.unwrap_or_default(),
            moment: reply.moment,
            role: Role::Monitor(if reply.last { Link::Ended } else { Link::Open }),
        })
    }

    /// Shows the run until the user detaches.
    pub fn attach(mut self) -> Result<()> {
        let scene = self.first_scene()?;
        let stream = self.stream.get_ref().try_clone().map_err(Error::host)?;
        stream.set_read_timeout(None).map_err(Error::host)?;
        let (sender, replies) = crossbeam_channel::bounded(1);
        let listen = move || {
            while let Ok(reply) = protocol::receive(&mut self.stream) {
                sender.send(reply).ok()?;
            }
            Some(())
        };
        let thread = std::thread::Builder::new().name("monitor".into());
        thread.spawn(listen).map_err(Error::host)?;
        session::visit(&mut Remote {
            stream,
            replies,
            scene,
            asked: None,
            current_at: Instant::now(),
        })
    }
}

struct Remote {
    stream: UnixStream,
    replies: Receiver<Reply>,
    scene: Scene,
    /// When the question was put that has no reply yet.
    asked: Option<Instant>,
    /// The scene is no older than this.
    current_at: Instant,
}

impl Remote {
    fn take(&mut self, reply: Reply) {
        self.current_at = self.asked.take().unwrap_or(self.current_at);
        self.scene.story = reply.story.unwrap_or_else(|| Arc::clone(&self.scene.story));
        self.scene.moment = reply.moment;
        if reply.last {
            self.scene.role = Role::Monitor(Link::Ended);
        }
    }

    fn send(&mut self, request: &Request) {
        if protocol::send(&self.stream, request).is_err() {
            self.lose();
        }
    }

    fn is_open(&self) -> bool {
        self.scene.role == Role::Monitor(Link::Open)
    }

    fn lose(&mut self) {
        if self.is_open() {
            self.scene.role = Role::Monitor(Link::Lost);
        }
    }
}

impl Source for Remote {
    fn scene(&mut self, window: Window) -> Scene {
        match self.replies.try_recv() {
            Ok(reply) => self.take(reply),
            Err(TryRecvError::Disconnected) => self.lose(),
            Err(TryRecvError::Empty) => {}
        }
        if self.asked.is_none() && self.is_open() {
            self.asked = Some(Instant::now());
            self.send(&Request::Look(window));
            if let Ok(reply) = self.replies.recv_timeout(REPLY_WAIT) {
                self.take(reply);
            }
        }
        let mut scene = self.scene.clone();
        scene.moment.age_s += self.current_at.elapsed().as_secs_f64();
        scene
    }

    fn obey(&mut self, order: Order) {
        if let Order::Act(action) = order {
            self.send(&Request::Act(action));
        }
    }
}
