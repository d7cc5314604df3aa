#!/usr/bin/env bash
# Runs jobs on two hosts that only TCP and one folder join, and cuts each host off in turn. A host
# is a network namespace, with its own name, processes and temporary folders.
# usage: sudo tests/cluster/namespaces.sh    needs iproute2
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
folder=$(mktemp -d -p /var/tmp)
cp "${LENSLAG:-$root/build/lenslag}" "$folder/lenslag"
cd "$folder"
export NAMESPACE=lenslag-$$

power_off() {
  while [[ -n $(ip netns pids "$NAMESPACE-$1") ]]; do
    ip netns pids "$NAMESPACE-$1" | xargs -r kill -KILL 2>/dev/null || true
    sleep 0.1
  done
}
trap 'for host in 1 2; do power_off $host; ip netns del "$NAMESPACE-$host"; done; rm -rf "$folder"' EXIT

for host in 1 2; do ip netns add "$NAMESPACE-$host"; done
ip -n "$NAMESPACE-1" link add wire type veth peer name wire netns "$NAMESPACE-2"
for host in 1 2; do
  ip -n "$NAMESPACE-$host" address add "10.99.0.$host/24" dev wire
  ip -n "$NAMESPACE-$host" link set wire up
  ip -n "$NAMESPACE-$host" link set lo up
done

# In place of ssh.
cat >enter <<'SCRIPT'
#!/usr/bin/env bash
host=${1##*.}
shift
exec ip netns exec "$NAMESPACE-$host" unshare --uts --ipc --pid --fork --mount-proc bash -c \
  "hostname host$host; mount -t tmpfs none /tmp; mount -t tmpfs none /dev/shm; $*"
SCRIPT
chmod +x enter

# usage: on_both FIRST SECOND ARGUMENT...    rank 0 is on the first host, and two ranks on the second
on_both() {
  ./enter "10.99.0.$1" timeout 300 mpirun --allow-run-as-root --bind-to none -n 3 \
    --host "10.99.0.$1:1,10.99.0.$2:2" --mca plm_rsh_agent "$folder/enter" --leave-session-attached \
    --mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include wire --mca oob_tcp_if_include wire \
    "$folder/lenslag" run "${@:3}" </dev/null
}

options=(--method profile --delay-range -100:100 --step 0.3)
./lenslag simulate -o survey --lenses 16 --set simulate.images=2
for input in survey/mock_0001.csv survey; do
  ./lenslag run $input -o local.h5 --force "${options[@]}"
  before=$(ip netns exec "$NAMESPACE-2" cat /sys/class/net/wire/statistics/tx_bytes)
  on_both 1 2 $input -o remote.h5 --force "${options[@]}"
  after=$(ip netns exec "$NAMESPACE-2" cat /sys/class/net/wire/statistics/tx_bytes)
  cmp local.h5 remote.h5
  ((after > before))
  echo "ok: $input over TCP equals a local run; the second host sent $((after - before)) bytes"
done

# Host 2 is cut off, first with the workers and then with rank 0. Its workers live on, and can still
# write; the scheduler ends the rest of the job, and starts it again on host 1.
for master in 1 2; do
  on_both $master $((3 - master)) survey -o cut$master.h5 "${options[@]}" &
  job=$!
  # A journal may hold only part of a lens, so its size proves nothing.
  until [[ -n $(find "cut$master.h5.journal" -name '*-00001.journal' -size +20k 2>/dev/null) &&
    $(./lenslag summary cut$master.h5 2>/dev/null) == *mock_* ]]; do
    kill -0 $job
    sleep 0.01
  done
  ip -n "$NAMESPACE-2" link set wire down
  power_off $master
  power_off 1
  [[ ! -e cut$master.h5 ]]
  ./enter 1 ./lenslag run survey -o cut$master.h5 --resume --set job.lease=3 "${options[@]}" 2>&1 |
    tee resumed.log
  grep -q "already done" resumed.log
  cmp local.h5 cut$master.h5
  power_off 2
  wait $job || true
  ip -n "$NAMESPACE-2" link set wire up
  echo "ok: with rank 0 on host $master, the job resumes after host 2 is cut off"
done
