"""Running compiled programs: on devices, threads and hosts, with signals and a progress bar."""
