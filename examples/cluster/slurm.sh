#!/bin/sh
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --no-kill
#SBATCH --signal=TERM@120

# Submit from a folder that every host shares. Two minutes before the time limit
# the run stops at a checkpoint, and submitting again goes on from there.
set -eu
test -f run.secret || warptree secret run.secret
srun --no-kill --kill-on-bad-exit=0 --cpus-per-task="$SLURM_CPUS_PER_TASK" \
	warptree node flocking --set birds=1000000 --until 10000 \
	--rendezvous "rendezvous.$SLURM_JOB_ID" --listen 0.0.0.0 --secret run.secret \
	--checkpoint checkpoints --resume --out results
