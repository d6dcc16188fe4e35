//! One clingo search, through the C API.
//!
//! The safe `clingo` crate cannot make weighted literals, does not close a solve handle when it is
//! dropped, and cannot interrupt a running search, so this module wraps `clingo-sys` itself.
//! Atoms get no symbols, because clingo never frees those.

#![expect(unsafe_code, reason = "this is the foreign function interface")]

use std::ffi::{CStr, CString};
use std::ptr::{null, null_mut};

use clingo_sys::*;
use vlp_ir::{Atom, FlatKind, Hook, Lit, Monitor};

use crate::interrupted::Interrupted;
use crate::part::Part;

pub struct Clingo {
    control: Control,
    handle: *mut clingo_solve_handle_t,
    /// The model found last. It is valid until the search resumes.
    model: *const clingo_model_t,
    /// clingo's number for the atom 0.
    first_atom: u32,
    interrupt: Option<Hook>,
    monitor: Monitor,
}

#[derive(Clone, Copy)]
struct Control(*mut clingo_control_t);

// SAFETY: a control may be used from any thread, by one at a time. The one shared use is
// `clingo_control_interrupt`, which clingo documents as thread-safe.
unsafe impl Send for Control {}
// SAFETY: as for `Control`; the other pointers belong to it.
unsafe impl Send for Clingo {}

impl Control {
    fn interrupt(self) {
        // SAFETY: `Clingo::drop` removes the hook that calls this before it frees the control.
        unsafe { clingo_control_interrupt(self.0) }
    }
}

fn check(succeeded: bool) -> Result<(), Interrupted> {
    if succeeded {
        return Ok(());
    }
    // SAFETY: it only reads this thread's last error.
    if unsafe { clingo_error_code() } == clingo_error_e_clingo_error_bad_alloc as clingo_error_t {
        return Err(Interrupted::OutOfMemory);
    }
    // SAFETY: the message is null or a C string that lives until this thread's next call.
    let message = unsafe {
        clingo_error_message()
            .as_ref()
            .map(|start| CStr::from_ptr(start).to_string_lossy().into_owned())
    };
    Err(Interrupted::Failed(message.unwrap_or_else(|| "no message".to_owned())))
}

/// clingo sets up a thread's record of errors when it is first used. That takes memory, and glibc
/// ends the process if the first error is the lack of it.
fn prepare_thread() {
    // SAFETY: it only reads this thread's last error.
    unsafe { clingo_error_message() };
}

impl Clingo {
    /// `arguments` are options of clingo's command line.
    pub fn start(
        part: &Part,
        arguments: &[String],
        monitor: &Monitor,
    ) -> Result<Self, Interrupted> {
        let arguments: Vec<CString> =
            arguments.iter().filter_map(|argument| CString::new(argument.as_str()).ok()).collect();
        let pointers: Vec<_> = arguments.iter().map(|argument| argument.as_ptr()).collect();
        let mut control = null_mut();
        prepare_thread();
        // SAFETY: the arguments outlive the call. A message limit of 0 keeps clingo quiet.
        check(unsafe {
            clingo_control_new(pointers.as_ptr(), pointers.len(), None, null_mut(), 0, &mut control)
        })?;
        let control = Control(control);
        let mut this = Self {
            control,
            handle: null_mut(),
            model: null(),
            first_atom: 0,
            interrupt: None,
            monitor: monitor.clone(),
        };
        this.load(part)?;
        this.interrupt = Some(monitor.on_cancel(move || control.interrupt()));
        let mode = clingo_solve_mode_e_clingo_solve_mode_yield;
        // SAFETY: the control is live, and has no other search.
        check(unsafe {
            clingo_control_solve(control.0, mode, null(), 0, None, null_mut(), &mut this.handle)
        })?;
        Ok(this)
    }

    /// Moves to the next model, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool, Interrupted> {
        self.stop_if_cancelled()?;
        self.model = null();
        prepare_thread();
        // SAFETY: the handle is open.
        check(unsafe {
            clingo_solve_handle_resume(self.handle)
                && clingo_solve_handle_model(self.handle, &mut self.model)
        })?;
        if self.model.is_null() {
            self.stop_if_cancelled()?;
        }
        Ok(!self.model.is_null())
    }

    pub fn holds(&self, atom: Atom) -> bool {
        let mut holds = false;
        // SAFETY: a model that is not null is the current one.
        !self.model.is_null()
            && unsafe { clingo_model_is_true(self.model, self.literal(atom.pos()), &mut holds) }
            && holds
    }

    fn stop_if_cancelled(&self) -> Result<(), Interrupted> {
        if self.monitor.is_cancelled() { Err(Interrupted::Cancelled) } else { Ok(()) }
    }

    fn literal(&self, lit: Lit) -> i32 {
        let atom = (lit.atom().0 + self.first_atom) as i32;
        if lit.is_negative() { -atom } else { atom }
    }

    fn load(&mut self, part: &Part) -> Result<(), Interrupted> {
        let mut backend = null_mut();
        // SAFETY: the control is live, the backend is used between its begin and its end, and each
        // pointer comes with the length of its slice. Atoms are numbered consecutively.
        unsafe {
            check(
                clingo_control_backend(self.control.0, &mut backend)
                    && clingo_backend_begin(backend),
            )?;
            for number in 0..=part.atoms {
                let mut atom = 0;
                check(clingo_backend_add_atom(backend, null_mut(), &mut atom))?;
                self.first_atom = atom - number;
            }
            let atom = |atom: Atom| atom.0 + self.first_atom;
            // clasp numbers its own atoms after the highest that a rule has shown it, and would take
            // an atom without rules for one of those. So the highest of all is a fact.
            check(clingo_backend_rule(backend, false, &atom(Atom(part.atoms)), 1, null(), 0))?;
            let weighted =
                |lit, weight| clingo_weighted_literal { literal: self.literal(lit), weight };
            let (mut head, mut body) = (Vec::new(), Vec::new());
            for rule in part.rules.iter() {
                self.stop_if_cancelled()?;
                head.splice(.., rule.head.iter().map(|lit| atom(lit.atom())));
                body.splice(.., rule.body.iter().map(|&lit| self.literal(lit)));
                check(clingo_backend_rule(
                    backend,
                    rule.kind == FlatKind::Choice,
                    head.as_ptr(),
                    head.len(),
                    body.as_ptr(),
                    body.len(),
                ))?;
            }
            for rule in &part.rules.weighted {
                let body: Vec<_> =
                    rule.body.iter().map(|&(lit, weight)| weighted(lit, weight)).collect();
                check(clingo_backend_weight_rule(
                    backend,
                    false,
                    &atom(rule.head),
                    1,
                    rule.bound,
                    body.as_ptr(),
                    body.len(),
                ))?;
            }
            for cost in &part.costs {
                check(clingo_backend_minimize(
                    backend,
                    cost.priority,
                    &weighted(cost.atom.pos(), cost.weight),
                    1,
                ))?;
            }
            let shown: Vec<u32> = part.shown.iter().copied().map(atom).collect();
            check(
                clingo_backend_project(backend, shown.as_ptr(), shown.len())
                    && clingo_backend_end(backend),
            )
        }
    }
}

impl Drop for Clingo {
    fn drop(&mut self) {
        self.interrupt = None;
        // SAFETY: nothing else can reach the control now, and the handle is closed first.
        unsafe {
            if !self.handle.is_null() {
                clingo_solve_handle_close(self.handle);
            }
            clingo_control_free(self.control.0);
        }
    }
}
