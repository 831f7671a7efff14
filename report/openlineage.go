package report

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/provq/provq/internal/answer"
)

// producer names provq in the formats of other systems. Like the schemas' addresses, it is only a name.
const producer = "https://github.com/provq/provq"

// exported returns what the formats of other systems say of the run.
func (j *job) exported(ctx context.Context) (*answer.Export, error) {
	if j.Export == nil {
		return nil, errors.New(j.opts.Format + " describes a whole run of a query, and cannot be written here")
	}
	return j.Export(ctx)
}

// runID returns a UUID that is the same only for the same query, files, edits and time.
func (j *job) runID(x *answer.Export) string {
	const version, variant = 0x80, 0x80 // those of a UUID made in a way of one's own
	var edits []string
	if j.Changes != nil {
		edits = j.Changes.Edits
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%q %q %d %v", j.Query, edits, x.Time.UnixNano(), x.Files))
	id[6] = id[6]&0x0f | version
	id[8] = id[8]&0x3f | variant
	return fmt.Sprintf("%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:16])
}

// The parts of an OpenLineage run event that provq fills.
type (
	runEvent struct {
		EventType string `json:"eventType"`
		EventTime string `json:"eventTime"`
		Producer  string `json:"producer"`
		SchemaURL string `json:"schemaURL"`
		Run       struct {
			RunID string `json:"runId"`
		} `json:"run"`
		Job struct {
			qualifiedName
			Facets struct {
				SQL *sqlFacet `json:"sql,omitempty"`
			} `json:"facets"`
		} `json:"job"`
		Inputs  []dataset `json:"inputs"`
		Outputs []dataset `json:"outputs"`
	}
	qualifiedName struct {
		Namespace string `json:"namespace"`
		Name      string `json:"name"`
	}
	dataset struct {
		qualifiedName
		Facets struct {
			Schema        schemaFacet   `json:"schema"`
			Version       *versionFacet `json:"version,omitempty"`
			ColumnLineage *lineageFacet `json:"columnLineage,omitempty"`
		} `json:"facets"`
	}
	facet struct {
		Producer  string `json:"_producer"`
		SchemaURL string `json:"_schemaURL"`
	}
	sqlFacet struct {
		facet
		Query string `json:"query"`
	}
	schemaFacet struct {
		facet
		Fields []schemaField `json:"fields"`
	}
	schemaField struct {
		Name string `json:"name"`
		Type string `json:"type,omitempty"`
	}
	versionFacet struct {
		facet
		DatasetVersion string `json:"datasetVersion"`
	}
	lineageFacet struct {
		facet
		Fields  map[string]fieldLineage `json:"fields"`
		Dataset []inputField            `json:"dataset"`
	}
	fieldLineage struct {
		InputFields []inputField `json:"inputFields"`
	}
	inputField struct {
		qualifiedName
		Field           string           `json:"field"`
		Transformations []transformation `json:"transformations"`
	}
	transformation struct {
		Type    string `json:"type"`
		Subtype string `json:"subtype"`
	}
)

func facetOf(version, name string) facet {
	return facet{producer, "https://openlineage.io/spec/facets/" + version + "/" + name + ".json#/$defs/" + name}
}

func writeOpenLineage(ctx context.Context, w io.Writer, j *job) error {
	x, err := j.exported(ctx)
	if err != nil {
		return err
	}
	event := runEvent{
		EventType: "COMPLETE", EventTime: x.Time.Format(time.RFC3339Nano), Producer: producer,
		SchemaURL: "https://openlineage.io/spec/2-0-2/OpenLineage.json#/$defs/RunEvent", Inputs: []dataset{},
	}
	event.Run.RunID = j.runID(x)
	// Runs of the same query are runs of one job.
	digest := sha256.Sum256([]byte(j.Query))
	event.Job.qualifiedName = qualifiedName{"provq", fmt.Sprintf("query-%x", digest[:6])}
	event.Job.Facets.SQL = &sqlFacet{facetOf("1-0-1", "SQLJobFacet"), j.Query}
	for t, file := range x.Files {
		event.Inputs = append(event.Inputs, j.inputDataset(t, file))
	}
	event.Outputs = []dataset{j.outputDataset(x, qualifiedName{"provq", event.Job.Name + ".result"}, event.Inputs)}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(event)
}

func (j *job) inputDataset(table int, file answer.File) (d dataset) {
	d.qualifiedName = qualifiedName{"file", file.Path}
	if file.Path == "" {
		d.qualifiedName = qualifiedName{"provq", j.Tables[table].Name}
	}
	if file.Part != "" {
		d.Name += "#" + file.Part
	}
	d.Facets.Version = &versionFacet{facetOf("1-0-1", "DatasetVersionDatasetFacet"), "sha256:" + file.SHA256}
	if file.Edited {
		d.Facets.Version.DatasetVersion += " with edits"
	}
	d.Facets.Schema.facet = facetOf("1-1-1", "SchemaDatasetFacet")
	for _, name := range j.Tables[table].Columns {
		d.Facets.Schema.Fields = append(d.Facets.Schema.Fields, schemaField{Name: name})
	}
	return d
}

func (j *job) outputDataset(x *answer.Export, name qualifiedName, inputs []dataset) (d dataset) {
	fieldsOf := func(uses []answer.Use) []inputField {
		fields := []inputField{}
		for i, u := range uses {
			if i == 0 || u.Table != uses[i-1].Table || u.Column != uses[i-1].Column {
				fields = append(fields, inputField{qualifiedName: inputs[u.Table].qualifiedName, Field: j.Tables[u.Table].Columns[u.Column]})
			}
			how := transformation{"INDIRECT", u.Kind.String()}
			if u.Kind.Direct() {
				how.Type = "DIRECT"
			}
			last := &fields[len(fields)-1]
			last.Transformations = append(last.Transformations, how)
		}
		return fields
	}
	d.qualifiedName = name
	d.Facets.Schema = schemaFacet{facetOf("1-1-1", "SchemaDatasetFacet"), []schemaField{}}
	lineage := &lineageFacet{facetOf("1-2-0", "ColumnLineageDatasetFacet"), map[string]fieldLineage{}, fieldsOf(x.Rows)}
	d.Facets.ColumnLineage = lineage
	row := j.Result.Type()
	for c, name := range distinctNames(row.Names) {
		d.Facets.Schema.Fields = append(d.Facets.Schema.Fields, schemaField{name, row.Fields[c].String()})
		lineage.Fields[name] = fieldLineage{fieldsOf(x.Columns[c])}
	}
	return d
}

// distinctNames numbers each name that repeats an earlier one: id, id_2.
func distinctNames(names []string) []string {
	out := slices.Clone(names)
	for i, name := range names {
		for n := 2; slices.Contains(out[:i], out[i]) || n > 2 && slices.Contains(names, out[i]); n++ {
			out[i] = cmp.Or(name, "column") + "_" + strconv.Itoa(n)
		}
	}
	return out
}
