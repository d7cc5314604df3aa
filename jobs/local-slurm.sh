#!/usr/bin/env bash
# Runs a command with a one-node SLURM cluster of its own, for trying the job scripts. The cluster
# has no authentication, so it lives in a network namespace that has only a loopback interface.
# usage: sudo jobs/local-slurm.sh COMMAND...    needs slurmctld, slurmd, slurm-client and iproute2
set -euo pipefail
(($# > 0)) || { echo "usage: $0 COMMAND..." >&2 && exit 2; }

if [[ $1 != --isolated ]]; then
  exec unshare --net --uts "$0" --isolated "$@"
fi
shift
[[ $(ip -o link show up) == "" ]] || { echo "$0: not in a fresh network namespace" >&2 && exit 2; }
ip link set lo up
# The resolver offers no IPv4 to a host whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
hostname localhost
export OMPI_MCA_oob_tcp_if_include=lo

state=$(mktemp -d)
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/none
CredType=cred/none
AuthInfo=cred_expire=5
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 State=UNKNOWN
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mkdir "$state/controller" "$state/node"

slurmctld -D >"$state/slurmctld.log" 2>&1 &
daemons=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
# shellcheck disable=SC2317  # the trap calls it
stop_cluster() {
  timeout 10 scancel --partition main || true
  for _ in {1..20}; do
    [[ -n $(timeout 5 squeue --noheader) ]] || break
    sleep 0.5
  done
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop_cluster EXIT

for _ in {1..20}; do
  if [[ $(timeout 5 sinfo --noheader --format %T 2>/dev/null) == idle ]]; then
    "$@"
    exit
  fi
  sleep 0.5
done
tail -n 20 "$state"/*.log >&2
echo "$0: the cluster did not start" >&2
exit 1
