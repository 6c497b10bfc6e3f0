"""What a solve has to run on: its clock and control, threads, and the machine's speed."""
