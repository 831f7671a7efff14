package input

import (
	"bytes"
	"errors"
	"fmt"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"golang.org/x/text/encoding/japanese"

	"golang.org/x/text/encoding/simplifiedchinese"
)

var replacement = []byte("\ufffd")

// decoder returns a lossless one where it can.
func (c charset) decoder(lossy bool) transform.Transformer {
	if lossy || c.Encoding == japanese.ISO2022JP || c.Encoding == simplifiedchinese.HZGB2312 {
		return c.NewDecoder()
	}
	own, _ := c.NewEncoder().Bytes(replacement) // nothing, if the encoding has no such character
	return lossless{decoder: c.NewDecoder(), own: own}
}

// lossless is a decoder that follows each U+FFFD with the bytes that it replaces, in hexadecimal, so
// that texts which differ in such bytes still differ. The encoding must have no shifts of state.
type lossless struct {
	transform.NopResetter
	decoder *encoding.Decoder
	own     []byte // how the encoding spells U+FFFD itself
}

func (l lossless) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	nDst, nSrc, err = l.decoder.Transform(dst, src, atEOF)
	if !bytes.Contains(dst[:nDst], replacement) {
		return nDst, nSrc, err
	}
	for nDst, nSrc = 0, 0; nSrc < len(src); {
		char, size, err := l.first(src[nSrc:], atEOF)
		if err != nil {
			return nDst, nSrc, err
		}
		if bytes.Equal(char, replacement) && !bytes.Equal(src[nSrc:nSrc+size], l.own) {
			char = fmt.Appendf(char, "%02X", src[nSrc:nSrc+size])
		}
		if len(char) > len(dst)-nDst {
			return nDst, nSrc, transform.ErrShortDst
		}
		nDst += copy(dst[nDst:], char)
		nSrc += size
	}
	return nDst, nSrc, nil
}

// first decodes the first character of src, by giving the decoder just enough room for one.
func (l lossless) first(src []byte, atEOF bool) (char []byte, size int, err error) {
	var buf [8]byte
	for room := 1; room <= len(buf); room++ {
		n, size, err := l.decoder.Transform(buf[:room], src, atEOF)
		if size > 0 {
			return buf[:n], size, nil
		}
		if !errors.Is(err, transform.ErrShortDst) {
			return nil, 0, err
		}
	}
	return nil, 0, errors.New("a character is too long to decode")
}
