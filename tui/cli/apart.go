package cli

// Marking a submission in a process of its own. Its limits stop most runaways; whatever gets past
// them takes down only that process, and its memory is gone before the next one starts.

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"candler/sessions"
)

func init() { register(markOneCommand) }

const markOneName = "mark-one"

// overtime is how long after its time limit a marking process has to report what it found.
const overtime = 3 * time.Second

type submission struct {
	Input   sessions.Input
	Options sessions.ReplayOptions
}

type verdict struct {
	Checks []sessions.Check
	Error  string
}

// replayApart is sessions.Replay in another process.
func replayApart(ctx context.Context, in sessions.Input, options sessions.ReplayOptions) ([]sessions.Check, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, options.TimeLimit+overtime)
		defer cancel()
	}
	var reply, complaint bytes.Buffer
	child := exec.CommandContext(ctx, self, markOneName)
	child.Args[0] = "candler"
	child.Stdout, child.Stderr = &reply, &complaint
	pipe, err := child.StdinPipe() // open until Wait: its closing tells the child that we are gone
	if err == nil {
		err = child.Start()
	}
	if err != nil {
		return nil, err
	}
	json.NewEncoder(pipe).Encode(submission{in, options}) // a failure shows in Wait
	err = child.Wait()
	var v verdict
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return nil, fmt.Errorf("it ran past the time limit of %v", options.TimeLimit)
	case err != nil || json.Unmarshal(reply.Bytes(), &v) != nil:
		first, _, _ := strings.Cut(complaint.String(), "\n")
		return nil, fmt.Errorf("marking it stopped (%v): %s", err, first)
	case v.Error != "":
		return nil, errors.New(v.Error)
	}
	return v.Checks, nil
}

func markOneCommand() *cobra.Command {
	return &cobra.Command{Use: markOneName, Hidden: true, RunE: func(cmd *cobra.Command, _ []string) error {
		var s submission
		if err := json.NewDecoder(cmd.InOrStdin()).Decode(&s); err != nil {
			return err
		}
		go func() {
			io.Copy(io.Discard, cmd.InOrStdin())
			os.Exit(exitInterrupted)
		}()
		checks, err := sessions.Replay(cmd.Context(), s.Input, s.Options)
		v := verdict{Checks: checks}
		if err != nil {
			v.Error = err.Error()
		}
		return json.NewEncoder(cmd.OutOrStdout()).Encode(v)
	}}
}
