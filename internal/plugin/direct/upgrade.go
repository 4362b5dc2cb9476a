package direct

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
	"github.com/vmihailenco/msgpack/v5"
)

// UpgradeResourceState only changes the encoding of state that has the current schema version.
func (s *Server) UpgradeResourceState(ctx context.Context, req *tfprotov6.UpgradeResourceStateRequest) (*tfprotov6.UpgradeResourceStateResponse, error) {
	if of := s.resources[req.TypeName]; of != nil && req.RawState != nil && req.Version == of.schema.Version {
		if state, err := toMsgPack(req.RawState.JSON, of.valueType); err == nil {
			return &tfprotov6.UpgradeResourceStateResponse{UpgradedState: &tfprotov6.DynamicValue{MsgPack: state}}, nil
		}
	}
	return s.Framework.UpgradeResourceState(ctx, req)
}

var errOtherType = errors.New("the stored value is not of the schema's type")

func toMsgPack(stored []byte, as tftypes.Type) ([]byte, error) {
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.UseNumber()
	var value any
	if err := decoder.Decode(&value); err != nil {
		return nil, err
	}
	value, err := conform(value, as)
	if err != nil {
		return nil, err
	}
	return msgpack.Marshal(value)
}

// conform gives each object of decoded JSON the attributes that the schema has today, and makes numbers integers.
func conform(value any, as tftypes.Type) (_ any, err error) {
	switch value := value.(type) {
	case nil:
		return nil, nil
	case string:
		if as.Is(tftypes.String) {
			return value, nil
		}
	case bool:
		if as.Is(tftypes.Bool) {
			return value, nil
		}
	case json.Number:
		if as.Is(tftypes.Number) {
			return value.Int64()
		}
	case []any:
		var element tftypes.Type
		switch as := as.(type) {
		case tftypes.List:
			element = as.ElementType
		case tftypes.Set:
			element = as.ElementType
		default:
			return nil, errOtherType
		}
		for i := 0; i < len(value) && err == nil; i++ {
			value[i], err = conform(value[i], element)
		}
		return value, err
	case map[string]any:
		switch as := as.(type) {
		case tftypes.Map:
			for key, element := range value {
				if value[key], err = conform(element, as.ElementType); err != nil {
					return nil, err
				}
			}
			return value, nil
		case tftypes.Object:
			object := make(map[string]any, len(as.AttributeTypes))
			for name, attribute := range as.AttributeTypes {
				if object[name], err = conform(value[name], attribute); err != nil {
					return nil, err
				}
			}
			return object, nil
		}
	}
	return nil, errOtherType
}
