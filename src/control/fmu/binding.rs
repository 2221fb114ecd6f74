//! This file calls the C functions of FMI 2.0 for co-simulation. It runs only in the FMU's own
//! process, so the unit's code cannot harm the bench.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Mutex;

use libloading::Library;

use super::protocol::{Port, Setting};

type Component = *mut c_void;
type Text = *const c_char;
type Status = c_int;
type Plain = unsafe extern "C" fn(Component) -> Status;
type Access<P> = unsafe extern "C" fn(Component, *const u32, usize, P) -> Status;
type Instantiate =
    unsafe extern "C" fn(Text, c_int, Text, Text, *const Callbacks, c_int, c_int) -> Component;
type SetupExperiment = unsafe extern "C" fn(Component, c_int, f64, f64, c_int, f64) -> Status;
type DoStep = unsafe extern "C" fn(Component, f64, f64, c_int) -> Status;

const CO_SIMULATION: c_int = 1;
const WARNING: Status = 1;

#[repr(C)]
struct Callbacks {
    /// Variadic in C. Only the fixed arguments are read, which Linux's calling conventions allow.
    logger: unsafe extern "C" fn(*mut c_void, Text, Status, Text, Text),
    allocate: unsafe extern "C" fn(usize, usize) -> *mut c_void,
    free: unsafe extern "C" fn(*mut c_void),
    step_finished: usize,
    environment: usize,
}

static CALLBACKS: Callbacks = Callbacks {
    logger: log,
    allocate: libc::calloc,
    free: libc::free,
    step_finished: 0,
    environment: 0,
};

static LAST_MESSAGE: Mutex<String> = Mutex::new(String::new());

unsafe extern "C" fn log(_: *mut c_void, _: Text, status: Status, _: Text, message: Text) {
    if status > WARNING
        && !message.is_null()
        && let Ok(mut last) = LAST_MESSAGE.lock()
    {
        // SAFETY: the standard makes the message a C string.
        let message = unsafe { CStr::from_ptr(message) }.to_string_lossy();
        *last = format!(": {message:.300}");
    }
}

fn failure(function: &str) -> String {
    let message = LAST_MESSAGE.lock().map(|last| last.clone());
    format!("{function} failed{}", message.unwrap_or_default())
}

/// Gives up the capabilities, such as raw sockets, that the binary may have been granted.
pub fn drop_capabilities() -> Result<(), String> {
    // Version 3 of the kernel's header, for this thread, and two empty sets of three masks.
    let header = [0x2008_0522_u32, 0];
    let none = [0_u32; 6];
    // SAFETY: both arrays have the layout and length that this version of the call reads.
    match unsafe { libc::syscall(libc::SYS_capset, header.as_ptr(), none.as_ptr()) } {
        0 => Ok(()),
        _ => Err(format!(
            "capabilities cannot be dropped: {}",
            std::io::Error::last_os_error()
        )),
    }
}

pub struct Instance {
    library: Library,
    component: Component,
    time_s: f64,
}

/// Calls the unit's function `$name`, whose C type is `$type`, and checks its status.
macro_rules! call {
    ($unit:expr, $name:literal, $type:ty $(, $argument:expr)*) => {{
        // SAFETY: the type is the standard's for this name, the component is live, and every
        // pointer is to one value that outlives the call.
        let status = unsafe {
            let function = $unit.library.get::<$type>($name);
            function.map_err(|_| concat!("the FMU lacks ", $name))?($unit.component $(, $argument)*)
        };
        if (0..=WARNING).contains(&status) { Ok(()) } else { Err(failure($name)) }
    }};
}

impl Instance {
    /// Loads the unit, gives it `values`, and takes it through initialisation.
    pub fn start(
        path: &Path,
        resources: &Path,
        guid: &str,
        values: &[Setting],
    ) -> Result<Self, String> {
        let text = |text: &str| CString::new(text).map_err(|e| e.to_string());
        let guid = text(guid)?;
        let resources = text(&file_uri(resources))?;
        // SAFETY: running the unit's code is the purpose of this process. The function's type is
        // the standard's, and the strings outlive the call.
        let (library, component) = unsafe {
            let library = Library::new(path).map_err(|e| match std::error::Error::source(&e) {
                Some(cause) => cause.to_string(),
                None => e.to_string(),
            })?;
            let instantiate = library.get::<Instantiate>("fmi2Instantiate");
            let instantiate = instantiate.map_err(|_| "the FMU lacks fmi2Instantiate")?;
            let component = instantiate(
                c"controller".as_ptr(),
                CO_SIMULATION,
                guid.as_ptr(),
                resources.as_ptr(),
                &CALLBACKS,
                0,
                0,
            );
            (library, component)
        };
        if component.is_null() {
            return Err(failure("fmi2Instantiate"));
        }
        let unit = Self {
            library,
            component,
            time_s: 0.0,
        };
        call!(
            unit,
            "fmi2SetupExperiment",
            SetupExperiment,
            0,
            0.0,
            0.0,
            0,
            0.0
        )?;
        unit.set(values)?;
        call!(unit, "fmi2EnterInitializationMode", Plain)?;
        call!(unit, "fmi2ExitInitializationMode", Plain)?;
        Ok(unit)
    }

    pub fn set(&self, values: &[Setting]) -> Result<(), String> {
        for &(port, value) in values {
            let whole = value.round() as c_int;
            let truth = c_int::from(value >= 0.5);
            match port {
                Port::Real(at) => call!(self, "fmi2SetReal", Access<&f64>, &at, 1, &value),
                Port::Integer(at) => call!(self, "fmi2SetInteger", Access<&c_int>, &at, 1, &whole),
                Port::Boolean(at) => call!(self, "fmi2SetBoolean", Access<&c_int>, &at, 1, &truth),
            }?;
        }
        Ok(())
    }

    pub fn get(&self, port: Port) -> Result<f64, String> {
        // The call fills one of these two, and the other stays 0.
        let mut real = 0.0;
        let mut whole = 0;
        match port {
            Port::Real(at) => call!(self, "fmi2GetReal", Access<&mut f64>, &at, 1, &mut real),
            Port::Integer(at) => call!(
                self,
                "fmi2GetInteger",
                Access<&mut c_int>,
                &at,
                1,
                &mut whole
            ),
            Port::Boolean(at) => call!(
                self,
                "fmi2GetBoolean",
                Access<&mut c_int>,
                &at,
                1,
                &mut whole
            ),
        }?;
        Ok(real + f64::from(whole))
    }

    /// Steps are all of one length, as a unit with a fixed-step solver needs.
    pub fn step(&mut self, step_s: f64) -> Result<(), String> {
        call!(self, "fmi2DoStep", DoStep, self.time_s, step_s, 1)?;
        self.time_s = ((self.time_s / step_s).round() + 1.0) * step_s;
        Ok(())
    }

    pub fn terminate(self) -> Result<(), String> {
        call!(self, "fmi2Terminate", Plain)
    }
}

fn file_uri(path: &Path) -> String {
    let escaped = path.as_os_str().as_bytes().iter().map(|&byte| match byte {
        b'/' | b'.' | b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => {
            char::from(byte).into()
        }
        _ => format!("%{byte:02X}"),
    });
    format!("file://{}", escaped.collect::<String>())
}
