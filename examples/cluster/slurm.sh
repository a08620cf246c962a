#!/bin/sh
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --signal=TERM@120

# Submit from a folder that every host shares, with a model and its flags if you like:
#   sbatch slurm.sh wolfsheep --set side=2000 --until 500
# Two minutes before the time limit the run stops at a checkpoint, and submitting again
# goes on from there.
#
# The run survives the loss of any one host but the first, where this script runs. Losing
# that one ends the job despite --no-kill, and --requeue then starts it again.
set -eu
[ $# -gt 0 ] || set -- flocking --set birds=1000000 --until 10000
[ -f run.secret ] || warptree secret run.secret

# Without --wait=0, a site's WaitTime ends the other tasks soon after one is lost.
srun --no-kill --kill-on-bad-exit=0 --wait=0 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
	warptree node "$@" \
	--rendezvous "rendezvous.$SLURM_JOB_ID" --listen 0.0.0.0 --secret run.secret \
	--checkpoint checkpoints --resume --out results
