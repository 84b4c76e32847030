#!/usr/bin/env bash
# Run a small study through a real one-node SLURM, and compare its scores with an undisturbed local run's.
# On the way one job is cancelled, one overruns its time limit, one its memory, one every limit that it
# gets, and the config is edited. Then run the benchmark of config/hpc.yaml for the method `none`, and check
# that no job's tree of processes passes its first memory limit. It takes about 20 minutes on two cores.
#
#   apt-get install --no-install-recommends slurm-wlm munge iproute2
#   sudo scripts/slurm_check.sh
#
# Everything happens in a network namespace that has only a loopback interface, so the daemons are not
# reachable from outside, and the run also shows that no job needs the network.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
conf=/etc/slurm/slurm.conf # The plugin strips SLURM_CONF from its jobs, so only this place will do.

if [ "${1:-}" != --inside ]; then
    [ ! -e $conf ] || { echo "$conf exists; this script will not touch a configured SLURM." >&2; exit 1; }
    work=$(mktemp -d)
    chmod 755 "$work"
    # The plugin calls scontrol whenever Snakemake starts, so it gets an environment of its own.
    python3 -m venv "$work/venv"
    "$work/venv/bin/pip" install --quiet --no-compile --constraint "$root/envs/lock.txt" "$root[slurm]"
    exec unshare --net "$0" --inside "$work"
fi

work=$2
export PATH=$work/venv/bin:$PATH NUMBA_CACHE_DIR=$work/cache
daemons=()
clean_up() {
    kill "${daemons[@]}" 2>/dev/null || true
    rm -f $conf
}
trap clean_up EXIT

ip link set lo up
ip address add 127.0.0.2/8 dev lo # Without a second address the daemons' name look-ups fail.
mkdir "$work/state" "$work/spool"
(umask 077 && head -c 1024 /dev/urandom >"$work/munge.key")
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" >"$work/munge.log" 2>&1 &
daemons+=($!)

mkdir -p "$(dirname $conf)"
cat >$conf <<END
ClusterName=warpbench
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherFrequency=1
JobAcctGatherParams=OverMemoryKill
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
END
sleep 1
slurmctld -D >"$work/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$work/slurmd.log" 2>&1 &
daemons+=($!)
timeout 60 sh -c 'until sinfo --noheader --states idle | grep -q idle; do sleep 1; done'

warpbench init "$work/run"
cd "$work/run"
cat >slow.py <<'END'
import os
import pathlib
import time


def align(t, values, name):
    """Under SLURM, far slower or larger than its config says."""
    if job := os.environ.get("SLURM_JOB_ID"):
        pathlib.Path(f"{name}.job").write_text(job)
        if name == "large":
            with open("large.jobs", "a") as jobs:
                print(job, file=jobs)
            ballast = b"x" * 2_200_000_000
        if name == "hopeless" and len(values) == 6:
            ballast = b"x" * 8_000_000_000
        time.sleep(5 if name == "late" else 1 if name == "cancelled" else 3)
    return t + 0.1 * values[:, 30:31]
END
cat >check.yaml <<'END'
seed: 0
studies: [check]
overrides:
  check:
    title: A check
    methods:
      cancelled: {function: "slow.py:align", params: {name: cancelled}}
      # Its job is given two minutes, and needs three.
      late: {function: "slow.py:align", params: {name: late}, timeout: 8}
      # Its job is given 900 MB, then 1,800, and then the 3,600 that suffice.
      large: {function: "slow.py:align", params: {name: large}, max_replicates: 1}
      # One of its two fits needs more than any attempt is given.
      hopeless: {function: "slow.py:align", params: {name: hopeless}, max_replicates: 1}
    experiments:
      bumps:
        scenario: gaussian-bumps
        grid: {n_curves: [4, 6]}
        replicates: 18
        methods: [dtw, cancelled, late, large, hopeless]
        metrics: [warp_rmse, sync, cpu_time]
    tables:
      check: {caption: Means, rows: [method], metrics: [warp_rmse]}
END
snakemake --cores all --quiet all --configfile check.yaml --config results=local --until summarise

(
    until [ -s cancelled.job ]; do sleep 1; done
    sleep 5
    sed -i 's/^seed: 0/seed: 1/' check.yaml
    scancel "$(cat cancelled.job)"
) &
daemons+=($!)
# There is no accounting database, so ask squeue. Snakemake can hang on SIGTERM, hence the hard limit.
on_slurm=(timeout --signal KILL 3000 snakemake --profile workflow/profiles/slurm
    --slurm-status-command squeue --slurm-no-account
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2)
"${on_slurm[@]}" all --configfile check.yaml --config results=cluster
test -s reports/index.html
for state in completed cancelled timeout; do
    count=$(squeue --noheader --states $state | wc -l)
    echo "SLURM jobs in the state $state: $count"
    [ "$count" -gt 0 ]
done
limits=$(uniq large.jobs | xargs -I{} squeue --noheader --states all --jobs {} --format %m | xargs)
echo "The large fits were submitted with: $limits"
[ "$limits" = "900M 1800M 3600M" ]

python - <<'END'
import pandas as pd

paths = ("cluster/check/scores.parquet", "local/check/scores.parquet")
cluster, local = (pd.read_parquet(path).query("metric != 'cpu_time'") for path in paths)
hopeless = (cluster["method"] == "hopeless") & (cluster["parameters"] == '{"n_curves": 6}')
assert hopeless.any() and cluster.loc[hopeless, "failure"].str.startswith("killed").all()
pd.testing.assert_frame_equal(cluster[~hopeless], local[~hopeless], check_exact=True)
print(f"The hopeless fit is a failure row. The other {sum(~hopeless)} scores are those of the local run.")
END

python "$root/scripts/job_memory.py" "${on_slurm[@]}" results/hpc/benchmark/scores.parquet \
    --configfile config/hpc.yaml --config 'only_methods=[none]'
python - <<'END'
import warpbench as wb

scores = wb.load_results("results/hpc/benchmark").scores
assert scores["failure"].isna().all() and scores["replicate"].max() == 99
print(f"The benchmark of hpc.yaml has {len(scores):,} fits by `none`, and none failed.")
END
