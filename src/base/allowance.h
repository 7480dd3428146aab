/* How much memory the job may use on this host. */
#ifndef LASSOTUNE_BASE_ALLOWANCE_H
#define LASSOTUNE_BASE_ALLOWANCE_H

/* In bytes. */
double host_memory_installed(void);

/* In bytes, for all its ranks here: the least of the host's memory, what SLURM has granted, and the
 * limits of the control groups that hold this process. */
double host_memory_allowance(void);

/* The last of these alone; infinite if there is none. `list` is a file like /proc/self/cgroup, and
 * `mount` the folder in which its paths start. */
double control_group_limit(const char *list, const char *mount);

#endif
