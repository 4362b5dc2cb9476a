package client

type changeQueue struct{}
