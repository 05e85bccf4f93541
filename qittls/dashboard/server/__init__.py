"""Start-up, and what all visitors share: caches, queues and the files that browsers load."""
