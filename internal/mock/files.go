package mock

import (
	"bytes"
	"cmp"
	"net/http"
	"slices"
	"strconv"
)

const unknownChunkCount = -1

// privateKey names a private file: each user has one for each file of a model.
type privateKey struct{ userID, modelID, fileID string }

type upload struct {
	chunks   [][]byte
	expected int
}

func (u *upload) complete() bool { return len(u.chunks) == u.expected }

type fileRow struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	ChunkCount int    `json:"chunkCount"`
	Encoding   string `json:"encoding,omitempty"`
	Separator  string `json:"separator,omitempty"`
}

func (s *Server) keepPrivate(userID string, m *Model, fileID string, content []byte) {
	s.private[privateKey{userID, m.ID, fileID}] = &upload{[][]byte{content}, 1}
}

// files lists the imports' data sources and the exports' results, which have their export's ID.
func (m *Model) files() []*File {
	exports := keep(m.Actions, func(a *Action) bool { return slices.Contains(actionCollections["exports"], a.Kind) })
	return slices.Concat(m.Files, convert(exports, func(a *Action) *File { return &File{a.ID, a.Name, a.Default} }))
}

// content is the user's private file or, silently, the default one.
func (s *Server) content(userID string, m *Model, fileID string) ([]byte, bool) {
	if u := s.private[privateKey{userID, m.ID, fileID}]; u != nil && u.complete() {
		if len(u.chunks) == 1 {
			return u.chunks[0], true
		}
		return bytes.Join(u.chunks, nil), true
	}
	if f := find(m.files(), func(f *File) bool { return f.ID == fileID }); f != nil && f.Default != "" {
		return []byte(f.Default), true
	}
	return nil, false
}

// actionsOf lists the actions that read or write the file.
func (m *Model) actionsOf(f *File) []*Action {
	return keep(m.Actions, func(a *Action) bool { return a.ID == f.ID || a.File != "" && m.File(a.File).ID == f.ID })
}

func (s *Server) fileRow(c *call, m *Model, f *File) fileRow {
	content, _ := s.content(c.caller.ID, m, f.ID)
	row := fileRow{ID: f.ID, Name: f.Name, ChunkCount: len(s.chunks(content))}
	if actions := m.actionsOf(f); len(actions) > 0 {
		row.Encoding, row.Separator = cmp.Or(actions[0].Encoding, UTF8), actions[0].separators()
	}
	return row
}

func (s *Server) chunks(content []byte) [][]byte {
	return slices.Collect(slices.Chunk(content, s.options.ChunkSize))
}

func (s *Server) routeFiles() {
	s.inModel("GET /files", reads, func(c *call, r rights) reply {
		return pageOf(c, "files", r.model.files(), func(f *File) fileRow { return s.fileRow(c, r.model, f) })
	})
	s.inModel("GET /files/{file}", reads, s.download(func(_ *call, content []byte) reply {
		return reply{status: http.StatusOK, contentType: binaryType, body: content}
	}))
	s.inModel("GET /files/{file}/chunks", reads, s.download(s.listChunks))
	s.inModel("GET /files/{file}/chunks/{chunk}", reads, s.download(func(c *call, content []byte) reply { return s.chunk(c, content, binaryType) }))

	s.inModel("PUT /files/{file}", writes, withUpload(s.putFile))
	s.inModel("POST /files/{file}", writes, withUpload(s.beginUpload))
	s.inModel("PUT /files/{file}/chunks/{chunk}", writes, withUpload(s.putChunk))
	s.inModel("POST /files/{file}/complete", writes, withUpload(s.completeUpload))
	s.inModel("DELETE /files/{file}", writes, withFile(func(c *call, m *Model, f *File) reply {
		delete(s.private, privateKey{c.caller.ID, m.ID, f.ID})
		return noContent()
	}))
}

type fileHandler func(*call, *Model, *File) reply

// withFile hides the files of the two Users actions from all but workspace administrators.
func withFile(h fileHandler) modelHandler {
	return func(c *call, r rights) reply {
		f := find(r.model.files(), func(f *File) bool { return f.ID == c.path("file") })
		if f == nil || !r.admin && slices.ContainsFunc(r.model.actionsOf(f), func(a *Action) bool {
			return a.Kind == KindUsersImport || a.Kind == KindUsersExport
		}) {
			return c.notFound()
		}
		return h(c, r.model, f)
	}
}

func withUpload(h fileHandler) modelHandler {
	return withFile(func(c *call, m *Model, f *File) reply {
		switch {
		case m.File(f.ID) == nil:
			return c.notFound()
		case c.request.Method == http.MethodPut && c.mediaType() != binaryType:
			return c.fail(http.StatusUnsupportedMediaType, "", "Expected "+binaryType)
		}
		return h(c, m, f)
	})
}

func (s *Server) download(h func(*call, []byte) reply) modelHandler {
	return withFile(func(c *call, m *Model, f *File) reply {
		content, found := s.content(c.caller.ID, m, f.ID)
		if !found {
			return c.notFound()
		}
		return h(c, content)
	})
}

func (s *Server) listChunks(c *call, content []byte) reply {
	numbers := make([]string, len(s.chunks(content)))
	for i := range numbers {
		numbers[i] = strconv.Itoa(i)
	}
	return pageOf(c, "chunks", numbers, func(n string) Object { return Object{n, "Chunk " + n} })
}

func (s *Server) chunk(c *call, content []byte, contentType string) reply {
	chunks := s.chunks(content)
	n, err := strconv.Atoi(c.path("chunk"))
	if err != nil || n < 0 || n >= len(chunks) {
		return c.notFound()
	}
	return reply{status: http.StatusOK, contentType: contentType, body: chunks[n]}
}

// putFile has no effect on a file with a default until the caller has set its chunk count. No source says that Anaplan refuses.
func (s *Server) putFile(c *call, m *Model, f *File) reply {
	counted := s.private[privateKey{c.caller.ID, m.ID, f.ID}] != nil
	if !c.change.fault.ignore && (counted || f.Default == "") {
		s.keepPrivate(c.caller.ID, m, f.ID, c.body)
	}
	return noContent()
}

func (s *Server) beginUpload(c *call, m *Model, f *File) reply {
	var body struct {
		ChunkCount int `json:"chunkCount"`
	}
	if !c.decode(&body) || body.ChunkCount < unknownChunkCount {
		return c.badRequest("Expected a JSON body with chunkCount")
	}
	s.private[privateKey{c.caller.ID, m.ID, f.ID}] = &upload{expected: body.ChunkCount}
	return c.object("file", fileRow{ID: f.ID, Name: f.Name, ChunkCount: body.ChunkCount})
}

func (s *Server) putChunk(c *call, m *Model, f *File) reply {
	u := s.private[privateKey{c.caller.ID, m.ID, f.ID}]
	n, err := strconv.Atoi(c.path("chunk"))
	switch {
	case u == nil || err != nil || n < 0 || n > len(u.chunks) || n == u.expected:
		return c.badRequest("Set the chunk count first, then send the chunks in order from 0")
	case c.change.fault.ignore:
	case n == len(u.chunks):
		u.chunks = append(u.chunks, c.body)
	default:
		u.chunks[n] = c.body
	}
	return noContent()
}

func (s *Server) completeUpload(c *call, m *Model, f *File) reply {
	u := s.private[privateKey{c.caller.ID, m.ID, f.ID}]
	if u == nil || u.expected != unknownChunkCount && !u.complete() {
		return c.badRequest("The upload was not begun, or lacks chunks")
	}
	u.expected = len(u.chunks)
	return c.object("file", s.fileRow(c, m, f))
}

func (s *Server) routeDumps() {
	const dumpPath, dumpType = "GET /imports/{action}/tasks/{task}/dump", "text/plain"
	dump := func(t *task) []byte { return cmp.Or(t.result, &taskResult{}).dump }
	s.inModel(dumpPath, reads, s.withTask(func(_ *call, t *task) reply {
		if dump(t) == nil {
			return noContent()
		}
		return reply{status: http.StatusOK, contentType: dumpType, body: dump(t)}
	}))
	s.inModel(dumpPath+"/chunks", reads, s.withTask(func(c *call, t *task) reply { return s.listChunks(c, dump(t)) }))
	s.inModel(dumpPath+"/chunks/{chunk}", reads, s.withTask(func(c *call, t *task) reply { return s.chunk(c, dump(t), dumpType) }))
}
