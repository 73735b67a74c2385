package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
	"syscall"
)

// physical is the machine's memory, or its cgroup's share if that is less.
func physical() int64 {
	bytes := int64(unknownMachine)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		bytes = int64(info.Totalram) * int64(info.Unit)
	}
	return min(bytes, cgroupLimit(os.DirFS("/")))
}

// cgroupLimit is the tightest limit on the process's cgroup and on those above it.
func cgroupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	memberships, _ := fs.ReadFile(root, "proc/self/cgroup") // without it, there is no limit
	for line := range strings.Lines(string(memberships)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3) // id, controllers, path
		if len(fields) < 3 {
			continue
		}
		mount, file := "sys/fs/cgroup", "memory.max"
		if strings.Contains(fields[1], "memory") { // version 1
			mount, file = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if fields[1] != "" {
			continue
		}
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			text, _ := fs.ReadFile(root, path.Join(mount, group, file))
			if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, bytes)
			}
			if group == "/" {
				break
			}
		}
	}
	return limit
}

// addressSpace is what ulimit -v and ulimit -d leave for the process to map.
func addressSpace() int64 {
	// The first field of statm counts all mapped pages, and the sixth those of data.
	statm, _ := os.ReadFile("/proc/self/statm")
	pages := strings.Fields(string(statm))
	left := int64(math.MaxInt64)
	for resource, field := range map[int]int{syscall.RLIMIT_AS: 0, syscall.RLIMIT_DATA: 5} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur >= math.MaxInt64 {
			continue
		}
		var used int64
		if field < len(pages) {
			used, _ = strconv.ParseInt(pages[field], 10, 64)
		}
		left = min(left, int64(limit.Cur)-used*int64(os.Getpagesize()))
	}
	return left
}
