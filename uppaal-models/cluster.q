control: A[ (serving() >= N - 1 && (led || headless <= OUTAGE)) U (Updater.k == N && serving() == N) ]
