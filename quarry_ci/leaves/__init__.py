"""What closes a single goal. A leaf solver is one function; `catalogue` names them."""
