"""Finding and timing the beats of an ECG."""
