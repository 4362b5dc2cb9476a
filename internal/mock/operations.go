package mock

import (
	"net/http"
	"strconv"
	"strings"
)

// routeOperations serves one route for each kind of operation that an integration performs.
// The permission checks are real; the mock holds no cells, so the data is a placeholder of the right shape.
func (s *Server) routeOperations() {
	modules := func(r rights) []*Object { return keep(r.model.Modules, r.readsModule) }
	same := func(o *Object) *Object { return o }
	s.inModel("GET /modules", reads, func(c *call, r rights) reply { return pageOf(c, "modules", modules(r), same) })
	s.inModel("GET /views", reads, func(c *call, r rights) reply { return pageOf(c, "views", modules(r), same) })
	s.inModel("GET /lists", reads, func(c *call, r rights) reply { return pageOf(c, "lists", keep(r.model.Lists, r.readsList), same) })

	s.inModel("GET /views/{module}/data", reads, withModule(viewData))
	s.inModel("GET /modules/{module}/views", reads, withModule(func(c *call, _ rights, o *Object) reply {
		return pageOf(c, "views", []*Object{o}, same)
	}))
	s.inModel("POST /modules/{module}/data", writes, withModule(writeCells))
	s.inModel("GET /lists/{list}/items", reads, listItems)
	s.inModel("GET /dimensions/"+usersDimensionID+"/items", reads, adminOnly(s.usersDimension))

	s.inModel("GET /lineItems", reads, adminOnly(func(c *call, r rights) reply { return pageOf(c, "items", modules(r), lineItemOf) }))
	s.inModel("GET /modules/{module}/lineItems", reads, adminOnly(withModule(func(c *call, _ rights, o *Object) reply {
		return pageOf(c, "items", []*Object{o}, lineItemOf)
	})))
	s.inModel("POST /views/{module}/readRequests", reads, adminOnly(withModule(s.startLargeRead)))
	s.inModel("DELETE /views/{module}/readRequests/{request}", reads, adminOnly(withModule(s.deleteLargeRead)))
	s.inModel("POST /close", reads, adminOnly(func(*call, rights) reply { return noContent() }))
	s.inModel("POST /open", reads, adminOnly(func(*call, rights) reply { return reply{status: http.StatusAccepted} }))
	s.inModel("GET /currentPeriod", reads, adminOnly(currentPeriod))
	s.inModel("PUT /currentPeriod", restructures, adminOnly(currentPeriod))
	s.inModel("POST /lists/{list}/resetIndex", restructures, adminOnly(func(c *call, r rights) reply {
		if c.objectIn(r.model.Lists, "list") == nil {
			return c.notFound()
		}
		return reply{status: http.StatusOK}
	}))
	s.inModel("GET /optimizeActions/{action}/tasks/{correlation}/solutionLogs", reads, adminOnly(withAction("actions", optimizerLog)))
}

func (c *call) objectIn(objects []*Object, parameter string) *Object {
	return find(objects, func(o *Object) bool { return o.ID == c.path(parameter) })
}

// withModule hides a module that the model role cannot read, from a workspace administrator too.
func withModule(h func(*call, rights, *Object) reply) modelHandler {
	return func(c *call, r rights) reply {
		module := c.objectIn(r.model.Modules, "module")
		if module == nil || !r.readsModule(module) {
			return c.notFound()
		}
		return h(c, r, module)
	}
}

func viewData(*call, rights, *Object) reply {
	return reply{status: http.StatusOK, contentType: "text/csv", body: []byte(",Amount\r\nBolts,10\r\n")}
}

func writeCells(c *call, r rights, module *Object) reply {
	if !r.writesModule(module) {
		return c.forbidden()
	}
	var cells []struct{}
	if !c.decode(&cells) {
		return c.badRequest("Expected a JSON array of cells")
	}
	return c.object("numberOfCellsChanged", len(cells))
}

func listItems(c *call, r rights) reply {
	list := c.objectIn(r.model.Lists, "list")
	if list == nil || !r.readsList(list) {
		return c.notFound()
	}
	return pageOf(c, "listItems", []*Object{list}, func(o *Object) Object { return Object{"2" + o.ID[1:], "All " + o.Name} })
}

func lineItemOf(module *Object) Object { return Object{"3" + module.ID[1:], "Amount"} }

type largeRead struct {
	ID    string `json:"requestId"`
	State string `json:"requestState"`
}

func (s *Server) startLargeRead(c *call, r rights, view *Object) reply {
	id := strings.ToUpper(ID("read " + strconv.Itoa(len(s.largeReads))))
	s.largeReads[id] = r.model.ID + view.ID
	return c.object("viewReadRequest", largeRead{id, "COMPLETE"})
}

func (s *Server) deleteLargeRead(c *call, r rights, view *Object) reply {
	id := c.path("request")
	if s.largeReads[id] != r.model.ID+view.ID {
		return c.notFound()
	}
	s.largeReads[id] = ""
	return c.object("viewReadRequest", largeRead{id, "CANCELLED"})
}

func currentPeriod(c *call, _ rights) reply {
	return c.object("currentPeriod", struct {
		Text    string `json:"periodText"`
		LastDay string `json:"lastDay"`
	}{"Jan 26", "2026-01-31"})
}

func optimizerLog(c *call, _ rights, a *Action) reply {
	if a.Kind != KindOptimizer {
		return c.notFound()
	}
	return reply{status: http.StatusOK, contentType: "text/plain", body: []byte("Optimal solution found\n")}
}
