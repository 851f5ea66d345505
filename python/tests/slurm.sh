#!/bin/sh
# slurm.sh FOLDER: a real Slurm of one node and eight slots, until standard input closes. It has no accounting.
# Start it as root under `unshare --net --uts`, so that its daemons have no network but a loopback of their own.
set -eu
cd "$1"
hostname localhost
ip link set lo up
# glibc resolves no IPv4 name on a machine whose one address is 127.0.0.1.
ip address add 127.0.0.9/8 dev lo

printf '%s\n' \
    ClusterName=evenfill "SlurmctldHost=localhost(127.0.0.1)" SlurmUser=root "AuthInfo=socket=$PWD/munge.socket" \
    "StateSaveLocation=$PWD" "SlurmdSpoolDir=$PWD" "SlurmctldPidFile=$PWD/controller.pid" "SlurmdPidFile=$PWD/node.pid" \
    ProctrackType=proctrack/linuxproc SelectType=select/cons_tres SelectTypeParameters=CR_CPU MpiDefault=none \
    SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1 SlurmdParameters=config_overrides \
    "NodeName=localhost NodeAddr=127.0.0.1 CPUs=8" "PartitionName=all Nodes=ALL Default=YES" >"$SLURM_CONF"

mungekey --create --keyfile="$PWD/munge.key"
munged --foreground --force --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" \
    --pid-file="$PWD/munge.pid" --seed-file="$PWD/munge.seed" >munge.log 2>&1 &
munge=$!
until [ -S munge.socket ]; do kill -0 "$munge" && sleep 0.05; done
slurmctld -D >controller.log 2>&1 &
controller=$!
slurmd -D >node.log 2>&1 &
node=$!
trap 'kill "$node" "$controller"; wait "$node" "$controller" || true; kill "$munge"' EXIT
until [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; do
    kill -0 "$controller" "$node"
    sleep 0.2
done

echo ready
cat >/dev/null
scancel --user=root
until [ -z "$(squeue --noheader)" ]; do sleep 0.2; done
