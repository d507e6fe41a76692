#!/bin/bash
# Runs a study's driver as a job that requeues itself until the study is done:
#
#   sbatch driver.sbatch cantilever.yaml [options of egd run]
#
#SBATCH --job-name=egd-driver
#SBATCH --time=4:00:00
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --output=egd-driver-%j.log
#SBATCH --open-mode=append

# In the background, because bash runs a trap only between commands.
egd run "$@" &
driver=$!
trap 'warned=yes; kill -USR1 $driver' USR1

# A signal cuts `wait` short; the last call gives the driver's own status.
while kill -0 $driver 2>/dev/null; do wait $driver; done
wait $driver
status=$?

# 75: stopped early. 138: the warning came while egd was still starting.
if [[ $status == 75 || ($status == 138 && $warned) ]]; then
    trap '' TERM # requeueing ends this job, and there is one more line to run
    scontrol requeue "$SLURM_JOB_ID"
    # Slurm holds the job for two minutes, unless its start time still lies ahead when it has cleaned up.
    scontrol update JobId="$SLURM_JOB_ID" StartTime=now+10
fi
exit $status
