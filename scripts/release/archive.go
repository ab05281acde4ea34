package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"time"
)

// pack puts the files into one top-level folder, in the format that the target opens without tools.
func pack(t target, version string, files []file) (name string, archive []byte, err error) {
	folder := fmt.Sprintf("teamgraph_%s_%s_%s", version, t.os, t.arch)
	extension, writeArchive := ".tar.gz", writeTarGz
	if t.os == "windows" {
		extension, writeArchive = ".zip", writeZip
	}
	var buf bytes.Buffer
	if err := writeArchive(&buf, folder, files); err != nil {
		return "", nil, err
	}
	return folder + extension, buf.Bytes(), nil
}

// entryTime is fixed, so that the same source and toolchain give the same checksums.
func entryTime() time.Time { return time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC) }

func writeTarGz(w io.Writer, folder string, files []file) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, f := range files {
		header := &tar.Header{Name: folder + "/" + f.name, Mode: int64(f.mode), Size: int64(len(f.content)), ModTime: entryTime()}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(f.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, folder string, files []file) error {
	archive := zip.NewWriter(w)
	for _, f := range files {
		header := &zip.FileHeader{Name: folder + "/" + f.name, Method: zip.Deflate, Modified: entryTime()}
		header.SetMode(f.mode)
		entry, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := entry.Write(f.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
