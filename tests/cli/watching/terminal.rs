//! The binary in a pseudo-terminal that answers no questions.

use std::io::{Read, Write};
use std::path::Path;
use std::process::Command;
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};

use super::{command, eventually};
use crate::support::Lab;

pub struct Terminal {
    /// While this is locked, nothing is read from the program.
    pub parser: Arc<Mutex<vt100::Parser>>,
    ends: Option<(Box<dyn MasterPty + Send>, Box<dyn Write + Send>)>,
    child: Box<dyn Child + Send + Sync>,
}

fn size(cols: u16, rows: u16) -> PtySize {
    PtySize {
        rows,
        cols,
        ..PtySize::default()
    }
}

impl Terminal {
    pub fn start(lab: &Lab, arguments: &str) -> Self {
        Self::start_with(lab, arguments, (80, 24), "")
    }

    pub fn start_with(lab: &Lab, arguments: &str, size: (u16, u16), no_color: &str) -> Self {
        Self::spawn(&command(lab, arguments), size, no_color)
    }

    /// Starts it in another working folder than the lab's own.
    pub fn start_in(lab: &Lab, folder: &Path, arguments: &str, size: (u16, u16)) -> Self {
        Self::spawn(command(lab, arguments).current_dir(folder), size, "")
    }

    fn spawn(plain: &Command, (cols, rows): (u16, u16), no_color: &str) -> Self {
        let mut command = CommandBuilder::new(plain.get_program());
        command.args(plain.get_args());
        command.cwd(plain.get_current_dir().unwrap());
        plain
            .get_envs()
            .for_each(|(key, value)| command.env(key, value.unwrap()));
        command.env("NO_COLOR", no_color);
        command.env("TERM", "xterm-256color");
        let pty = native_pty_system().openpty(size(cols, rows)).unwrap();
        let child = pty.slave.spawn_command(command).unwrap();
        let parser = Arc::new(Mutex::new(vt100::Parser::new(
            rows.max(24),
            cols.max(80),
            0,
        )));
        let (mut reader, shared) = (
            pty.master.try_clone_reader().unwrap(),
            Arc::downgrade(&parser),
        );
        std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let (Ok(read @ 1..), Some(parser)) = (reader.read(&mut bytes), shared.upgrade()) {
                parser.lock().unwrap().process(&bytes[..read]);
            }
        });
        let keys = pty.master.take_writer().unwrap();
        Self {
            parser,
            ends: Some((pty.master, keys)),
            child,
        }
    }

    pub fn screen(&self) -> vt100::Screen {
        self.parser.lock().unwrap().screen().clone()
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Self {
        let shown = eventually(|| self.screen().contents().contains(text));
        assert!(shown, "no {text:?} in\n{}", self.screen().contents());
        self
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.ends
            .as_mut()
            .unwrap()
            .1
            .write_all(keys.as_bytes())
            .unwrap();
        self
    }

    pub fn resize(&mut self, cols: u16, rows: u16) -> &mut Self {
        self.parser
            .lock()
            .unwrap()
            .screen_mut()
            .set_size(rows, cols);
        self.ends
            .as_ref()
            .unwrap()
            .0
            .resize(size(cols, rows))
            .unwrap();
        self
    }

    /// Closes the terminal under the program, as a dropped connection does.
    pub fn vanish(&mut self) -> &mut Self {
        (self.ends, self.parser) = (None, Arc::default());
        self
    }

    pub fn process(&self) -> u32 {
        self.child.process_id().unwrap()
    }

    /// Asserts the exit status, and that the terminal is as it was.
    #[track_caller]
    pub fn exits(&mut self, status: u32) -> &mut Self {
        let ended = eventually(|| self.child.try_wait().unwrap().is_some());
        assert!(ended, "it goes on:\n{}", self.screen().contents());
        assert_eq!(self.child.wait().unwrap().exit_code(), status);
        let taken =
            |s: vt100::Screen| s.alternate_screen() || s.hide_cursor() || s.bracketed_paste();
        assert!(eventually(|| !taken(self.screen())));
        if let Some((master, _)) = &self.ends {
            let modes = master.get_termios().unwrap().local_flags.bits();
            assert_eq!(
                modes & (libc::ICANON | libc::ECHO),
                libc::ICANON | libc::ECHO
            );
        }
        self
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            super::signal("KILL", self.process());
            drop(self.child.wait());
        }
    }
}
