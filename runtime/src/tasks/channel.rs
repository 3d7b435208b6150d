//! Bounded channels. A value goes straight to a waiting receiver, and waiters are served in order.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use parking_lot::Mutex;

use super::task::{Running, Task, Wait};
use crate::{Fault, Opaque, Value, memory};

type Channel = Arc<Mutex<State>>;

#[derive(Default)]
struct State {
    capacity: usize,
    buffer: VecDeque<Value>,
    buffer_bytes: memory::Charge,
    /// The producers that are open, by ticket number.
    open_producers: BTreeMap<u64, Holders>,
    /// Waiters by ticket number. Senders wait only on a full buffer and receivers on an empty one.
    senders: BTreeMap<u64, (Arc<Task>, Value)>,
    receivers: BTreeMap<u64, Arc<Task>>,
    last_ticket: u64,
}

/// The tasks that are known to have had a producer, by id. A deadlock report names one of them.
#[derive(Clone, Copy)]
pub(super) struct Holders {
    pub(super) maker: u64,
    /// The maker, until a task sends.
    pub(super) last_sender: u64,
}

/// One handle on the sending end. The prelude's destructor closes it.
pub(super) struct Producer {
    channel: Channel,
    number: u64,
    /// A copy of the channel's record, which spares most sends the look-up.
    last_sender: AtomicU64,
    is_closed: AtomicBool,
}

/// The receiving end, which all consumers share.
pub(super) struct Consumer(Channel);

/// A place in a channel's line. Dropping it leaves the line.
pub(super) struct Ticket {
    channel: Channel,
    number: u64,
    /// Completes "the task waits ...".
    pub(super) purpose: &'static str,
}

pub(super) fn new(capacity: usize, maker: u64) -> (Producer, Consumer) {
    let channel = Arc::new(Mutex::new(State { capacity, ..State::default() }));
    (Producer::new(&channel, maker, || false), Consumer(channel))
}

impl Producer {
    /// `is_closed` is asked with the channel locked.
    fn new(channel: &Channel, maker: u64, is_closed: impl FnOnce() -> bool) -> Producer {
        let mut state = channel.lock();
        let (number, is_closed) = (state.next_ticket(), is_closed());
        if !is_closed {
            state.open_producers.insert(number, Holders { maker, last_sender: maker });
        }
        Producer {
            channel: Arc::clone(channel),
            number,
            last_sender: AtomicU64::new(maker),
            is_closed: AtomicBool::new(is_closed),
        }
    }
    pub(super) fn send(&self, running: &mut Running, value: Value) -> Result<(), Fault> {
        let mut state = self.channel.lock();
        if self.is_closed() {
            return Err(Fault::panic("cannot send on a closed producer"));
        }
        let sender = running.task.id;
        if self.last_sender.load(Ordering::Relaxed) != sender {
            self.last_sender.store(sender, Ordering::Relaxed);
            state.open_producers.entry(self.number).and_modify(|known| known.last_sender = sender);
        }
        if let Some((_, receiver)) = state.receivers.pop_first() {
            *receiver.mailbox.lock() = Some(value);
            drop(state);
            running.scheduler.wake(&receiver);
            return Ok(());
        }
        if state.buffer.len() < state.capacity {
            return state.store(value);
        }
        let number = state.next_ticket();
        state.senders.insert(number, (Arc::clone(&running.task), value));
        drop(state);
        running.suspend(Wait::Channel(Ticket {
            channel: Arc::clone(&self.channel),
            number,
            purpose: "to send on a full channel",
        }))
    }

    pub(super) fn close(&self, running: &Running) {
        let mut state = self.channel.lock();
        if self.is_closed.swap(true, Ordering::Relaxed) {
            return;
        }
        state.open_producers.remove(&self.number);
        if state.open_producers.is_empty() {
            let receivers = std::mem::take(&mut state.receivers);
            drop(state);
            receivers.values().for_each(|receiver| running.scheduler.wake(receiver));
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.is_closed.load(Ordering::Relaxed)
    }

    /// Another handle. That of a closed one is closed, so a channel never opens again.
    pub(super) fn duplicate(&self, maker: u64) -> Producer {
        Producer::new(&self.channel, maker, || self.is_closed())
    }
}

impl Consumer {
    /// Puts the next value into the task's mailbox, which stays empty if there will be none.
    pub(super) fn receive(&self, running: &mut Running) -> Result<(), Fault> {
        let mut state = self.0.lock();
        let sender = state.senders.pop_first().map(|(_, (sender, value))| {
            state.buffer.push_back(value);
            sender
        });
        let value = state.buffer.pop_front();
        if value.is_none() && !state.open_producers.is_empty() {
            let number = state.next_ticket();
            state.receivers.insert(number, Arc::clone(&running.task));
            drop(state);
            let channel = Arc::clone(&self.0);
            return running.suspend(Wait::Channel(Ticket {
                channel,
                number,
                purpose: "to receive from an empty channel",
            }));
        }
        drop(state);
        *running.task.mailbox.lock() = value;
        sender.inspect(|sender| running.scheduler.wake(sender));
        Ok(())
    }

    pub(super) fn is_closed(&self) -> bool {
        self.0.lock().open_producers.is_empty()
    }
}

impl State {
    fn next_ticket(&mut self) -> u64 {
        self.last_ticket += 1;
        self.last_ticket
    }

    /// The buffer grows as it fills, so a generous capacity costs nothing.
    fn store(&mut self, value: Value) -> Result<(), Fault> {
        if self.buffer.len() == self.buffer.capacity() {
            let room = self.buffer.len().max(2) * 2;
            self.buffer_bytes.set(room * size_of::<Value>())?;
            let bytes = (room * size_of::<Value>()) as u128;
            self.buffer
                .try_reserve_exact(room - self.buffer.len())
                .map_err(|_| Fault::out_of_memory(bytes))?;
        }
        self.buffer.push_back(value);
        Ok(())
    }
}

impl Ticket {
    pub(super) fn is_waiting(&self) -> bool {
        let state = self.channel.lock();
        state.senders.contains_key(&self.number) || state.receivers.contains_key(&self.number)
    }

    /// The open producers that keep this receiver waiting. A sender waits for none.
    pub(super) fn awaited_producers(&self) -> Vec<Holders> {
        let state = self.channel.lock();
        let is_receiver = state.receivers.contains_key(&self.number);
        state.open_producers.values().copied().filter(|_| is_receiver).collect()
    }

    /// Leaves the line. False if the operation has already gone through.
    pub(super) fn withdraw(&self) -> bool {
        let mut state = self.channel.lock();
        let (unsent, receiver) =
            (state.senders.remove(&self.number), state.receivers.remove(&self.number));
        drop(state);
        unsent.is_some() || receiver.is_some()
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.withdraw();
    }
}

impl Opaque for Producer {
    fn type_name(&self) -> &'static str {
        "Producer"
    }
}

impl Opaque for Consumer {
    fn type_name(&self) -> &'static str {
        "Consumer"
    }
}
