/* The update finishes, and the planner is never in CZ while it runs. Satisfied. */
control: A[ !(Updater.Update && Planner.CZ) U Updater.End ]

/* An update at a careless time can meet CZ. Satisfied. */
E<> Updater.Update && Planner.CZ

/* The update never overruns. Satisfied. */
A[] Updater.Update imply y <= D
