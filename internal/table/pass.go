package table

import (
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/provq/provq/internal/limit"
	"github.com/provq/provq/internal/scalar"
	"github.com/provq/provq/internal/table/input"
	"github.com/provq/provq/internal/table/scan"
)

// pass reads a file once, in chunks that workers take in order. A chunk is the rows that start in
// a range of bytes. Its worker guesses that the first of them follows the first line end, and scans.
// Then it waits for its turn, at which the previous chunk says where it really ended and how many
// rows came before. The guess is wrong only within a quoted line break; the chunk is then scanned
// again. Cells are converted after the turn is passed on, straight into their place in the column.
type pass struct {
	file  *csvFile
	text  io.ReaderAt
	loads []*load
	task  *limit.Task

	next atomic.Int64 // the chunk that no worker has taken
	turn atomic.Int64 // the chunk that may use survey
	mu   sync.Mutex
	wake sync.Cond

	survey survey
	texts  *rowTexts // nil unless they are being gathered
}

func (f *csvFile) pass(ctx context.Context, text io.ReaderAt, loads []*load) error {
	size := max(f.end-f.layout.Start, 0)
	texts, err := f.textsToGather(ctx)
	if err != nil {
		return err
	}
	p := &pass{file: f, text: text, loads: loads, texts: texts, task: limit.Begin(ctx, "reading "+f.source.String(), size), survey: newSurvey(f)}
	p.wake.L = &p.mu
	group, ctx := errgroup.WithContext(ctx)
	defer context.AfterFunc(ctx, p.wakeAll)()
	workers := make([]*worker, min(int64(runtime.GOMAXPROCS(0)), size/int64(f.chunkSize)+1))
	for i := range workers {
		workers[i] = p.newWorker()
		group.Go(func() error { return workers[i].run(ctx) })
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for _, w := range workers {
		for i, l := range loads {
			l.evidence.Merge(&w.converters[i].evidence)
			l.trimmed = l.trimmed || w.converters[i].trimmed
			l.empties = l.empties || w.converters[i].empties
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.survey = &p.survey
	f.texts.CompareAndSwap(nil, texts)
	return nil
}

func (p *pass) wakeAll() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.wake.Broadcast()
}

// await returns when it is a chunk's turn. The wait is usually shorter than putting a thread to sleep.
func (p *pass) await(ctx context.Context, chunk int64) error {
	for range 20_000 {
		if p.turn.Load() == chunk {
			return nil
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.turn.Load() != chunk && ctx.Err() == nil {
		p.wake.Wait()
	}
	return context.Cause(ctx)
}

// worker holds the buffers that one goroutine reuses.
type worker struct {
	*pass
	buf        []byte
	scanner    scan.Scanner
	converters []converter
	scratch    scratch
	chunkTexts rowTexts
}

// scratch holds one column of one chunk on its way to the builder.
type scratch struct {
	values scalar.Vector
	missed []int32
	text   []byte
	bounds []int32
	nulls  []bool
}

func (p *pass) newWorker() *worker {
	w := &worker{pass: p, scanner: scan.Scanner{Format: p.file.layout.Format}, converters: make([]converter, len(p.loads))}
	for i, l := range p.loads {
		w.converters[i] = converter{load: l, cleaner: &p.file.cleaner, scratch: &w.scratch, evidence: l.evidence, coding: l.dict != nil}
	}
	return w
}

func (w *worker) run(ctx context.Context) error {
	f := w.file
	for {
		chunk := w.next.Add(1) - 1
		lo := f.layout.Start + chunk*int64(f.chunkSize)
		hi := min(lo+int64(f.chunkSize), f.end)
		if lo >= hi {
			return nil
		}
		rows, first, err := w.scanChunk(ctx, chunk, lo, hi)
		for i := 0; err == nil && rows.N > 0 && i < len(w.converters); i++ {
			err = w.converters[i].convert(ctx, rows, first)
		}
		if err != nil {
			return err
		}
		w.task.Done.Add(hi - lo)
	}
}

// overlap is how far past its range a chunk is read at first, to complete its last row.
const overlap = 4 << 10

// scanChunk returns a chunk's rows and the number of the first.
func (w *worker) scanChunk(ctx context.Context, chunk, lo, hi int64) (rows *scan.Rows, first int, err error) {
	extra := overlap + 2*int64(w.file.sample.Bytes/(w.file.sample.N+1))
	from := lo - min(chunk, 1)
	// Where rows are longer than chunks, most chunks start no row and must not each read a whole one.
	data, final, err := w.read(ctx, from, hi+min(extra, overlap+int64(w.file.chunkSize)))
	if err != nil {
		return nil, 0, err
	}
	skip, found := 0, true
	if chunk > 0 {
		skip, found = scan.LineAfter(data, 0, final)
	}
	guess := from + int64(skip)
	var text chunkText
	err = scan.ErrMore
	if found {
		text, err = w.scan(ctx, data[skip:], hi-guess, final)
	}
	if err := w.await(ctx, chunk); err != nil {
		return nil, 0, err
	}
	start := w.survey.offset
	if start >= hi {
		text, err = w.scan(ctx, data[:0], 0, false)
	} else if start != guess {
		err = scan.ErrMore
	}
	for ; errors.Is(err, scan.ErrMore); extra *= 4 {
		if extra > 4*int64(maxRow) {
			err = longRow()
			break
		}
		data, final, err = w.read(ctx, start, hi+extra)
		if err == nil {
			text, err = w.scan(ctx, data, hi-start, final)
		}
	}
	if fault, ok := errors.AsType[*scan.Error](err); ok {
		placed := *fault
		placed.Line += w.survey.lines
		err = &placed
	}
	first = w.survey.rows
	if err == nil {
		err = w.survey.add(text)
	}
	if err != nil {
		return nil, 0, err
	}
	if w.texts != nil {
		w.texts.add(&w.chunkTexts)
	}
	w.turn.Add(1)
	w.wakeAll()
	return text.Rows, first, nil
}

// read returns the data from one offset up to another or the end, and whether it reaches the end.
func (w *worker) read(ctx context.Context, from, to int64) (data []byte, final bool, err error) {
	n := int(min(to, w.file.end) - from)
	grow := 0
	if n+scan.Padding > cap(w.buf) {
		grow = n + n/16 + scan.Padding
	}
	if err := limit.Reserve(ctx, int64(grow)); err != nil {
		return nil, false, err
	}
	if grow > 0 {
		w.buf = make([]byte, grow)
	}
	return w.buf[:n], to >= w.file.end, input.ReadFull(w.text, w.buf[:n], from)
}

func (w *worker) scan(ctx context.Context, data []byte, stop int64, final bool) (chunkText, error) {
	rows, err := w.scanner.Scan(ctx, data, int(max(stop, 0)), final)
	if err != nil {
		return chunkText{}, err
	}
	if w.texts != nil {
		w.chunkTexts.take(rows, data)
	}
	return inspect(rows, data[:rows.Bytes], w.file), nil
}
