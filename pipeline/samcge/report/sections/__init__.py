"""The page's sections. Each public function of a `Study` yields its own, or none if there is no data for them."""
