package table

// Options say how to read files. With the zero Options everything is detected.
type Options struct {
	// Delimiter is one character, or "tab", `\t`, "comma", "semicolon", "bar", "pipe" or "space".
	Delimiter string `json:"delimiter,omitempty"`
	// Encoding is a name such as "utf-16le", "latin1" or "shift_jis".
	Encoding string `json:"encoding,omitempty"`
	// NoHeader makes the first row data, and names the columns column1, column2 and so on.
	NoHeader bool `json:"no_header,omitempty"`
	// Skip is the number of lines above the header. When it is nil, titles are detected.
	Skip *int `json:"skip,omitempty"`
	// Nulls are texts that stand for NULL in every column.
	Nulls []string `json:"nulls,omitempty"`
	// Types declare the types of columns, each as TABLE.COLUMN=TYPE or COLUMN=TYPE.
	Types []string `json:"types,omitempty"`
	// DecimalComma reads 1,234 as a fraction and 1.234 as thousands.
	DecimalComma bool `json:"decimal_comma,omitempty"`
	// DateOrder is "dmy" or "mdy", for dates such as 01/02/2024.
	DateOrder string `json:"date_order,omitempty"`
}
