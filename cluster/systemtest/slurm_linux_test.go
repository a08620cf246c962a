package systemtest

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warptree/warptree/rigs/simtest"
)

// slurm is a Slurm cluster of three hosts in network namespaces. The first is also its
// controller. All share the folder work, and none uses the machine's own configuration.
type slurm struct {
	*lan
	etc, work string
	// links has the folders of slurm.sh under the names that the other tests use.
	links string
}

const slurmHosts = 3

// The site's WaitTime is as short as can be, and the hosts claim the cores that slurm.sh asks for.
const slurmConf = `ClusterName=test
SlurmctldHost=host0
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=ETC/munge.socket
CredType=cred/munge
StateSaveLocation=ETC/state
SlurmdSpoolDir=ETC/spool-%n
SlurmctldPidFile=ETC/slurmctld.pid
SlurmdPidFile=ETC/slurmd-%n.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
ReturnToService=2
WaitTime=1
NodeName=host[0-2] CPUs=32
PartitionName=all Nodes=ALL Default=YES State=UP
`

// enterHost gives a command its host's name, and the names of the others.
const enterHost = `hostname "$1"
shift
mount --bind ETC/hosts /etc/hosts
export SLURM_CONF=ETC/slurm.conf PATH="ETC:$PATH"
exec "$@"
`

func newSlurm(t *testing.T) *slurm {
	for _, tool := range []string{"slurmctld", "slurmd", "sbatch", "munged", "mungekey"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skip("needs Slurm: install slurm-wlm and munge")
		}
	}
	s := &slurm{lan: newLAN(t, slurmHosts), etc: t.TempDir(), work: t.TempDir(), links: t.TempDir()}
	hosts := "127.0.0.1 localhost\n"
	for host := range s.dirs {
		s.dirs[host] = s.work
		hosts += fmt.Sprintf("%s host%d\n", address(host), host)
	}
	err := os.Symlink(program, filepath.Join(s.etc, "warptree"))
	for name, target := range map[string]string{"saved": "checkpoints", "out": "results"} {
		err = errors.Join(err, os.Symlink(filepath.Join(s.work, target), filepath.Join(s.links, name)))
	}
	for name, text := range map[string]string{"slurm.conf": slurmConf, "cgroup.conf": "CgroupPlugin=cgroup/v1\n", "hosts": hosts, "enter": enterHost} {
		err = errors.Join(err, os.WriteFile(filepath.Join(s.etc, name), []byte(strings.ReplaceAll(text, "ETC", s.etc)), 0o666))
	}
	if err != nil {
		t.Fatal(err)
	}
	start(t, s.etc, "mungekey --create --keyfile munge.key").fails(0, "")
	start(t, s.etc, "munged --foreground --force --key-file %s/munge.key --socket %[1]s/munge.socket --pid-file %[1]s/munge.pid --seed-file %[1]s/munge.seed", s.etc)
	await(t, "munge", func() bool {
		_, err := os.Stat(filepath.Join(s.etc, "munge.socket"))
		return err == nil
	})
	s.command(0, "slurmctld -D")
	for host := range s.dirs {
		s.command(host, "slurmd -D")
	}
	t.Cleanup(s.endJobs)
	s.awaitOutput("sinfo --noheader --format=%t:%D", "idle:3")
	return s
}

func (s *slurm) command(host int, line string) *process {
	return s.on(host, "unshare --uts sh -e %s/enter host%d %s", s.etc, host, line)
}

// ask runs one of Slurm's commands on the first host, and returns what it prints.
func (s *slurm) ask(line string) string {
	p := s.command(0, line)
	p.wait()
	return strings.TrimSpace(p.stdout.String())
}

func (s *slurm) awaitOutput(line, want string) {
	s.t.Helper()
	await(s.t, fmt.Sprintf("%q from %s", want, line), func() bool {
		time.Sleep(200 * time.Millisecond)
		return s.ask(line) == want
	})
}

// pids lists the processes on a host, which are all this test's.
func (s *slurm) pids(host int) (pids []int) {
	out, _ := exec.Command("ip", "netns", "pids", fmt.Sprint(s.name, "-", host)).Output()
	for field := range strings.FieldsSeq(string(out)) {
		pid, _ := strconv.Atoi(field)
		pids = append(pids, pid)
	}
	return pids
}

// endJobs is needed because the steps of a job outlive the daemons that started them.
func (s *slurm) endJobs() {
	for host := range s.dirs {
		for _, pid := range s.pids(host) {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

func (s *slurm) killNode(host int) {
	for _, pid := range s.pids(host) {
		if path, _ := os.Readlink(fmt.Sprintf("/proc/%d/exe", pid)); path == program {
			_ = syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

// submit queues the example's script, and returns the job's id.
func (s *slurm) submit() string {
	script, err := filepath.Abs("../../examples/cluster/slurm.sh")
	if err != nil {
		s.t.Fatal(err)
	}
	return s.ask("sbatch --parsable " + script + " market --workers 1 --checkpoint-interval 30ms --wait 10s --json")
}

// log is all that a job printed, once it has ended.
func (s *slurm) log(job string) string {
	s.awaitOutput("squeue --noheader --jobs "+job, "")
	text, _ := os.ReadFile(filepath.Join(s.work, "slurm-"+job+".out"))
	s.t.Logf("job %s: %s", job, text)
	return string(text)
}

// stop sends a job the signal that its time limit would, and checks its results.
func (s *slurm) stop(job string) (got summary) {
	s.ask("scancel --signal TERM " + job)
	log := s.log(job)
	if err := json.NewDecoder(strings.NewReader(log[max(strings.Index(log, "{"), 0):])).Decode(&got); err != nil {
		s.t.Fatalf("job %s has no summary: %v", job, err)
	}
	matches(s.t, got, s.links, quickMarket)
	return got
}

func TestSoakSlurm(t *testing.T) {
	simtest.Soak(t)
	s := newSlurm(t)
	first := s.submit()
	awaitProgress(t, s.links, slurmHosts)
	if !strings.Contains(s.log(s.submit()), "another run is writing") {
		t.Error("a job that was submitted twice was not refused")
	}
	if got := s.stop(first); got.Procs != slurmHosts || got.Recoveries != 0 {
		t.Errorf("%+v", got)
	}

	// The next job goes on, and outlasts the site's WaitTime after it loses rank 0.
	second := s.submit()
	awaitProgress(t, s.links, slurmHosts)
	s.killNode(0)
	awaitProgress(t, s.links, slurmHosts-1)
	time.Sleep(2 * time.Second)
	awaitProgress(t, s.links, slurmHosts-1)
	if got := s.stop(second); got.Procs != slurmHosts-1 || got.Recoveries != 1 {
		t.Errorf("%+v", got)
	}

	// The job outlasts a whole host too, once Slurm has given that up.
	third := s.submit()
	awaitProgress(t, s.links, slurmHosts)
	s.killNode(2)
	s.ask("scontrol update nodename=host2 state=down reason=test")
	awaitProgress(t, s.links, slurmHosts-1)
	time.Sleep(2 * time.Second)
	awaitProgress(t, s.links, slurmHosts-1)
	if got := s.stop(third); got.Procs != slurmHosts-1 || got.Recoveries != 2 {
		t.Errorf("%+v", got)
	}
}
