#!/bin/bash
# A sweep on a Ray cluster that lives as long as a Slurm job. The arguments go to `deadhead run`:
#   sbatch --nodes=4 --cpus-per-task=32 slurm.sh experiment=mes2013/factorial
#SBATCH --ntasks-per-node=1
set -eu
port=$((20000 + SLURM_JOB_ID % 10000))
address=$(hostname):$port
# The job's nodes share a secret of their own, and need no file for it.
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
node=(ray start --block --num-cpus="${SLURM_CPUS_PER_TASK:-1}" --disable-usage-stats
    --min-worker-port=0 --max-worker-port=0)

trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT
trap : TERM  # at the time limit, wait until deadhead has stored what it has
"${node[@]}" --head --port=$port --include-dashboard=false >/dev/null &
until ray status --address="$address" 2>/dev/null | grep -q CPU; do
    kill -0 $!  # fails if the head has ended
    sleep 2
done
if ((others = SLURM_JOB_NUM_NODES - 1)); then
    srun --nodes=$others --ntasks=$others --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}" \
        --exclude="$SLURMD_NODENAME" "${node[@]}" --address="$address" >/dev/null &
fi
deadhead run "$@" runner.address="$address"
