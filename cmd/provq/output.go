package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/provq/provq/cmd/provq/internal/console"
	"github.com/provq/provq/cmd/provq/internal/outfile"
	"github.com/provq/provq/report"
)

// outputFlags say where output goes and in which format.
type outputFlags struct {
	path, format string
	formats      []string // the first is the default
}

func (o *outputFlags) register(cmd *cobra.Command, formats []string) {
	o.formats = formats
	cmd.Flags().StringVar(&o.format, "format", "", "the `format`: "+strings.Join(formats, ", ")+" (default "+formats[0]+", or by the extension of -o)")
	cmd.Flags().StringVarP(&o.path, "output", "o", "", "write to this `file`, all or nothing")
	complete(cmd, "format", formats...)
}

// settle picks the format, from the output's extension if need be.
func (o *outputFlags) settle() error {
	if o.format == "" && o.path != "" {
		extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(o.path), "."))
		if format, ok := report.FormatFor(o.path); ok {
			o.format = format
		} else if extension != "" && !slices.Contains(o.formats, extension) {
			return fmt.Errorf("no format is known for %s: give one with --format (%s)", o.path, strings.Join(o.formats, ", "))
		} else {
			o.format = extension
		}
	}
	if o.format == "" {
		o.format = o.formats[0]
	}
	if !slices.Contains(o.formats, o.format) {
		return fmt.Errorf("there is no format %q here: the formats are %s", o.format, strings.Join(o.formats, ", "))
	}
	return nil
}

func (o *outputFlags) toFile() bool {
	return !slices.Contains([]string{"", "-", "/dev/stdout", "/dev/fd/1"}, o.path)
}

// refuseEarly reports, before the work is done, an output that write would refuse.
func (o *outputFlags) refuseEarly(inputs []string) error {
	if !o.toFile() {
		return nil
	}
	return outfile.Check(o.path, inputs)
}

// write sends what produce writes to the output, which may not be one of the input files.
func (a *app) write(o *outputFlags, inputs []string, produce func(io.Writer) error) error {
	if o.toFile() {
		return outfile.Write(o.path, inputs, produce)
	}
	return produce(quieting{a})
}

// quieting is standard output. It takes the progress line away before anything is written over it.
type quieting struct{ *app }

func (q quieting) Write(p []byte) (int, error) {
	q.console.Unwatch()
	return q.stdout.Write(p)
}

// pipedWidth is the width of a table that goes to a pipe or a file, unless COLUMNS gives one.
const pipedWidth = 160

// terminal returns the width to which text should be fitted, whether it goes to a terminal, and
// whether it may have colour.
func (a *app) terminal(o *outputFlags) (width int, isTerminal, color bool) {
	width = console.Columns(a.stdout)
	if width > 0 && !o.toFile() {
		return width, true, os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && console.EnableANSI(a.stdout)
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		return columns, false, false
	}
	return pipedWidth, false, false
}
