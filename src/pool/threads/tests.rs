//! Turns and loans.

use std::sync::mpsc;

use super::*;

/// Takes the next task, as if those of `long` took ten times as long as any other.
fn next_is_long(state: &mut State, long: &Arc<Owner>) -> bool {
    let (_, owner) = state.pop().unwrap();
    let is_long = Arc::ptr_eq(&owner, long);
    state.record(&owner, Duration::from_millis(if is_long { 10 } else { 1 }));
    is_long
}

#[test]
fn a_queue_of_long_turns_gets_as_much_time_as_any_other_and_no_more() {
    // Short tasks come from one queue, or each from a new one.
    for is_one_queue in [true, false] {
        let (mut state, long, mut short) = (State::default(), Arc::default(), Arc::default());
        let mut long_turns = 0;
        for _ in 0..11_000 {
            for owner in [&long, &short] {
                if state.position(owner).is_none() {
                    state.push(owner, Box::new(|_| {}));
                }
            }
            if next_is_long(&mut state, &long) {
                long_turns += 1;
            } else if !is_one_queue {
                short = Arc::default();
            }
        }
        assert!((950..=1050).contains(&long_turns), "{long_turns}");
    }
}

#[test]
fn a_turn_lasts_until_another_task_waits_and_a_dropped_queue_does_not_run() {
    let pool = Pool::new("test", 1).unwrap();
    let [first, second, dropped] = [(); 3].map(|()| pool.queue());
    let ((started, start), (open, gate)) = (mpsc::channel(), mpsc::channel::<()>());
    let was_over = first.run(move |turn| {
        let later = Instant::now() + TURN;
        let alone = turn.is_over(later);
        started.send(()).unwrap();
        _ = gate.recv();
        (alone, turn.is_over(turn.start), turn.is_over(later))
    });
    start.recv().unwrap();
    let (never, next) = (dropped.run(|_| ()), second.run(|_| 7));
    drop((dropped, open));
    assert_eq!(was_over.blocking_recv(), Ok((false, false, true)));
    assert_eq!((never.blocking_recv().ok(), next.blocking_recv()), (None, Ok(7)));
}

#[test]
fn idle_threads_are_lent_evenly_and_a_new_task_still_starts() {
    let pool = Arc::new(Pool::new("test", 5).unwrap());
    let (same, queue) = (Arc::clone(&pool), pool.queue());
    let loans = queue.run(move |turn| {
        while same.busy() > 1 {
            thread::yield_now();
        }
        let (all, none) = (turn.borrow(9, 0), turn.borrow(9, 0));
        let at_first = [all.threads(), none.threads()];
        drop(all);
        let half = turn.borrow(9, 0).threads();
        drop(none);
        let _again = turn.borrow(1, 0);

        let ((started, start), (_open, gate)) = (mpsc::channel(), mpsc::channel::<()>());
        let other = same.queue();
        let _running = other.run(move |_| _ = (started.send(()), gate.recv()));
        start.recv().unwrap();
        (at_first, half, turn.borrow(9, 1).threads())
    });
    assert_eq!(loans.blocking_recv(), Ok(([4, 0], 2, 1)));
    assert_eq!(pool.lent(), 0);
}

#[test]
fn a_thread_outlives_a_panic() {
    let pool = Pool::new("test", 1).unwrap();
    let queue = pool.queue();
    assert!(queue.run::<()>(|_| panic!("a bug")).blocking_recv().is_err());
    assert_eq!(queue.run(|_| 7).blocking_recv(), Ok(7));
}
