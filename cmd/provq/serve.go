package main

import (
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/provq/provq/cmd/provq/internal/explorer"
)

// requestTimeout is how long a request of the explorer may take, unless --timeout says.
const requestTimeout = 10 * time.Minute

func (a *app) serveCommand() *cobra.Command {
	var flags queryFlags
	var port int
	var noOpen bool
	cmd := &cobra.Command{
		Use:   "serve [flags] [TABLE...]",
		Short: "Explore queries and their numbers in the browser",
		Long: `Serve a page on which to write queries, click a number to see what makes it, ask
for a missing row and try edits. It listens on 127.0.0.1 only, at an address
with a random token, until it is interrupted. A query there reads only these
tables, and no file is ever written. --timeout limits each request (default 10m).

` + tablesHelp,
		Example: `  provq serve fixtures/shop
  provq serve --no-open --port 8080 -f fixtures/paper/q1.sql fixtures/paper`,
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := a.serveOptions(cmd, args, &flags)
			if err != nil {
				return err
			}
			options.Port = port
			server, err := explorer.Listen(options)
			if err != nil {
				return fault{error: err}
			}
			if _, err := fmt.Fprintln(a.stdout, server.Address()); err != nil {
				return err
			}
			if !noOpen {
				a.openBrowser(server.Address())
			}
			return server.Serve(cmd.Context())
		},
	}
	cmd.Flags().IntVar(&port, "port", 0, "listen on port `N` (default any that is free)")
	cmd.Flags().BoolVar(&noOpen, "no-open", false, "only print the address; do not start a browser")
	flags.register(cmd)
	cmd.Flags().Lookup("file").Usage = "start with the query in this `file`"
	cmd.Flags().Lookup("nrc").Hidden = true
	return cmd
}

func (a *app) serveOptions(cmd *cobra.Command, args []string, q *queryFlags) (options explorer.Options, err error) {
	switch {
	case len(q.files) > 1:
		return options, oneQueryOnly(cmd)
	case q.nrc:
		return options, errors.New("the explorer takes SQL, not --nrc")
	case q.limits.timeout < 0:
		return options, errors.New("--timeout cannot be negative")
	case slices.ContainsFunc(args, func(arg string) bool { return arg == "-" || strings.HasSuffix(arg, "=-") }):
		return options, errors.New("the explorer reads its tables more than once, so they must be files and not standard input")
	}
	if q.config.Read, err = q.read.parse(); err != nil {
		return options, err
	}
	options = explorer.Options{
		Tables: args, Config: q.config, Flags: sameFlags(cmd, "file"),
		Memory: q.limits.claimMemory(), Timeout: cmp.Or(q.limits.timeout, requestTimeout),
	}
	for _, file := range q.files {
		if options.Query, err = a.readQuery(file); err != nil {
			return options, fault{error: err}
		}
	}
	return options, nil
}

func (a *app) openBrowser(address string) {
	opener := map[string][]string{"darwin": {"open"}, "windows": {"rundll32", "url.dll,FileProtocolHandler"}}[runtime.GOOS]
	if opener == nil {
		opener = []string{"xdg-open"}
	}
	browser := exec.Command(opener[0], append(opener[1:], address)...)
	go func() {
		if err := browser.Run(); err != nil {
			a.console.Note("no browser could be started; open the address yourself")
		}
	}()
}
