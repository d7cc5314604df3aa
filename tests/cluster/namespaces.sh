#!/usr/bin/env bash
# Runs a catalog and a single lens on two hosts that only TCP joins: two network namespaces.
# usage: sudo tests/cluster/namespaces.sh    needs iproute2
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
LENSLAG=$(realpath "${LENSLAG:-$root/build/lenslag}")
folder=$(mktemp -d)
cd "$folder"
export NAMESPACE=lenslag-$$
trap 'ip netns del "$NAMESPACE-1"; ip netns del "$NAMESPACE-2"; rm -rf "$folder"' EXIT

for host in 1 2; do ip netns add "$NAMESPACE-$host"; done
ip -n "$NAMESPACE-1" link add wire type veth peer name wire netns "$NAMESPACE-2"
for host in 1 2; do
  ip -n "$NAMESPACE-$host" address add "10.99.0.$host/24" dev wire
  ip -n "$NAMESPACE-$host" link set wire up
  ip -n "$NAMESPACE-$host" link set lo up
done

# In place of ssh. Each host has its own name, or MPI would share memory between them.
cat >enter <<'SCRIPT'
#!/usr/bin/env bash
host=${1##*.}
shift
exec ip netns exec "$NAMESPACE-$host" unshare --uts bash -c "hostname host$host; $*"
SCRIPT
chmod +x enter

options="--method profile --delay-range -100:100 --step 0.2"
"$LENSLAG" simulate -o survey --lenses 4
for input in survey survey/mock_0001.csv; do
  # shellcheck disable=SC2086
  "$LENSLAG" run $input -o local.h5 --force $options
  before=$(ip netns exec "$NAMESPACE-2" cat /sys/class/net/wire/statistics/tx_bytes)
  ./enter 10.99.0.1 timeout 300 mpirun --allow-run-as-root --bind-to none -n 3 \
    --host 10.99.0.1:1,10.99.0.2:2 --mca plm_rsh_agent "$folder/enter" \
    --mca pml ob1 --mca btl tcp,self --mca btl_tcp_if_include wire --mca oob_tcp_if_include wire \
    "$LENSLAG" run $input -o remote.h5 --force "$options" </dev/null
  after=$(ip netns exec "$NAMESPACE-2" cat /sys/class/net/wire/statistics/tx_bytes)
  cmp local.h5 remote.h5
  ((after > before))
  echo "ok: $input over TCP equals a local run; the second host sent $((after - before)) bytes"
done
