//! A build of the C library, loaded at run time so that two can meet in one process.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_void};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::null_mut;

pub type Handle = *mut c_void;

/// It stays loaded, and what it makes is freed with the process unless the caller sees to it.
#[derive(Clone, Copy)]
pub struct Library(Handle);

impl Library {
    /// The one that Cargo has built beside this program.
    pub fn own() -> Self {
        Self::open(&std::env::current_exe().unwrap().with_file_name("libcvpc.so"))
    }

    pub fn open(path: &Path) -> Self {
        let name = CString::new(path.as_os_str().as_bytes()).unwrap();
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        assert!(!handle.is_null(), "{} cannot be loaded", path.display());
        Self(handle)
    }

    /// # Safety
    /// `F` is the function's type in `cvpc.h`.
    pub unsafe fn function<F: Copy>(self, name: &CStr) -> F {
        let address = unsafe { libc::dlsym(self.0, name.as_ptr()) };
        assert!(!address.is_null(), "the library has no {name:?}");
        unsafe { std::mem::transmute_copy(&address) }
    }

    /// Calls `make` with the named code and the place for what it makes of it.
    pub fn make(self, code: &str, make: impl FnOnce(Handle, &mut Handle) -> u32) -> Handle {
        let (name, mut code, mut made) = (CString::new(code).unwrap(), null_mut(), null_mut());
        let new: extern "C" fn(*const c_char, &mut Handle) -> u32 =
            unsafe { self.function(c"cvpc_code_new") };
        let free: extern "C" fn(Handle) = unsafe { self.function(c"cvpc_code_free") };
        assert_eq!(new(name.as_ptr(), &mut code), 0);
        assert_eq!(make(code, &mut made), 0);
        free(code);
        made
    }
}

/// The processor time that `work` takes, which other programs disturb less than the clock's.
pub fn time(work: impl FnOnce()) -> std::time::Duration {
    let now = || {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) }, 0);
        std::time::Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
    };
    let start = now();
    work();
    now() - start
}
