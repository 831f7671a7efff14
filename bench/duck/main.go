// Command duck is the peer of the benchmarks: it runs each argument as a statement in DuckDB, and
// prints the rows of the last as CSV, without a header.
package main

import (
	"context"
	"database/sql"
	"encoding/csv"
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	_ "github.com/duckdb/duckdb-go/v2"
)

func main() {
	if len(os.Args) < 2 {
		log.Fatal("usage: duck STATEMENT...")
	}
	if err := run(context.Background(), os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, statements []string) (err error) {
	db, err := sql.Open("duckdb", "?autoinstall_known_extensions=false")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	last := len(statements) - 1
	for _, statement := range statements[:last] {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	rows, err := db.QueryContext(ctx, statements[last])
	if err != nil {
		return err
	}
	return errors.Join(write(rows), rows.Close())
}

// A field takes any of the driver's values as text, and NULL as none.
type field struct{ text *string }

var _ sql.Scanner = field{}

func (f field) Scan(value any) error {
	switch value := value.(type) {
	case nil:
		*f.text = ""
	case time.Time:
		*f.text = value.Format(time.DateOnly)
	default:
		*f.text = fmt.Sprint(value)
	}
	return nil
}

func write(rows *sql.Rows) error {
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	out, record, fields := csv.NewWriter(os.Stdout), make([]string, len(columns)), make([]any, len(columns))
	for i := range fields {
		fields[i] = field{&record[i]}
	}
	for rows.Next() {
		if err := errors.Join(rows.Scan(fields...), out.Write(record)); err != nil {
			return err
		}
	}
	out.Flush()
	return errors.Join(rows.Err(), out.Error())
}
