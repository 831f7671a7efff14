package typeface

import (
	"cmp"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/font/opentype/tables"
)

// SystemFolders returns the folders in which this system keeps fonts.
func SystemFolders() []string {
	under := func(variable, folder string) string {
		if root := os.Getenv(variable); root != "" {
			return filepath.Join(root, folder)
		}
		return ""
	}
	switch runtime.GOOS {
	case "windows":
		return []string{under("SystemRoot", "Fonts"), under("LOCALAPPDATA", "Microsoft/Windows/Fonts")}
	case "darwin":
		return []string{"/System/Library/Fonts", "/Library/Fonts", under("HOME", "Library/Fonts")}
	}
	return []string{"/usr/share/fonts", "/usr/local/share/fonts", under("HOME", ".local/share/fonts"), under("HOME", ".fonts")}
}

// installed finds characters in the font files of some folders. It reads the files' lists of characters
// one after another only until it finds what is asked for, and keeps no index on disk.
type installed struct {
	folders []string // not yet listed
	files   []*fontFile
	found   map[rune]*fontFile // nil for a character that none has
}

// fontFile is a font, or the first of a collection: the others are mostly its other weights or regions.
type fontFile struct {
	path       string
	unusable   bool
	characters font.Cmap
	face       *font.Face
}

// find returns a font that has an outline for r, with its name, or nil.
func (in *installed) find(r rune) (face *font.Face, name string) {
	file, known := in.found[r]
	if !known {
		in.list()
		if i := slices.IndexFunc(in.files, func(f *fontFile) bool { return f.draws(r) }); i >= 0 {
			file = in.files[i]
		}
		in.found[r] = file
	}
	if file == nil {
		return nil, ""
	}
	return file.face, strings.TrimSuffix(filepath.Base(file.path), filepath.Ext(file.path))
}

// list finds the font files, and puts first those that go best with upright serif type.
func (in *installed) list() {
	if in.folders == nil {
		return
	}
	unusual := regexp.MustCompile(`bold|italic|oblique|light|thin|black|medium|condensed|mono`)
	serif := regexp.MustCompile(`serif|times|song|simsun|mincho|naskh`)
	ranks := map[string]int{}
	for _, folder := range in.folders {
		if folder == "" {
			continue
		}
		// A folder that cannot be read only offers no fonts. The separator follows a folder that is a link.
		_ = filepath.WalkDir(folder+string(filepath.Separator), func(path string, _ fs.DirEntry, _ error) error {
			name := strings.ToLower(filepath.Base(path))
			// macOS's LastResort claims every character, and draws a box for each.
			if !slices.Contains([]string{".ttf", ".otf", ".ttc", ".otc"}, filepath.Ext(name)) || strings.HasPrefix(name, "lastresort") {
				return nil
			}
			in.files = append(in.files, &fontFile{path: path})
			if unusual.MatchString(name) {
				ranks[path] = 2
			} else if !serif.MatchString(name) {
				ranks[path] = 1
			}
			return nil
		})
	}
	in.folders = nil
	slices.SortStableFunc(in.files, func(a, b *fontFile) int { return cmp.Compare(ranks[a.path], ranks[b.path]) })
}

// draws reports whether the font has an outline for r. A font of bitmaps, as most of emoji are, has none.
func (f *fontFile) draws(r rune) bool {
	if f.characters == nil && !f.unusable {
		f.unusable = f.read(f.readCharacters) != nil
	}
	if f.unusable {
		return false
	}
	id, listed := f.characters.Lookup(r)
	if !listed || id == notDefined {
		return false
	}
	if f.face == nil && f.read(f.readFace) != nil {
		f.unusable = true
		return false
	}
	data, _ := f.face.GlyphDataOutline(id)
	return len(data.Segments) > 0
}

func (f *fontFile) read(part func(*opentype.Loader) error) error {
	file, err := os.Open(f.path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	fonts, err := opentype.NewLoaders(file)
	if err != nil || len(fonts) == 0 {
		return cmp.Or(err, fs.ErrInvalid)
	}
	return part(fonts[0])
}

func (f *fontFile) readCharacters(loader *opentype.Loader) error {
	raw, err := loader.RawTable(opentype.MustNewTag("cmap"))
	if err != nil {
		return err
	}
	table, _, err := tables.ParseCmap(raw)
	if err != nil {
		return err
	}
	f.characters, _, err = font.ProcessCmap(table, tables.FPNone)
	return err
}

func (f *fontFile) readFace(loader *opentype.Loader) error {
	parsed, err := font.NewFont(loader)
	if err == nil {
		f.face = font.NewFace(parsed)
	}
	return err
}
