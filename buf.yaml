version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENTS
  except:
    # People write these in JSON by hand: "UX" and "BEAM", not "DOF_UX" and "KIND_BEAM".
    - ENUM_VALUE_PREFIX
    # Calls read as "Analyze/Static".
    - SERVICE_SUFFIX
breaking:
  use:
    - FILE
