"""What each chart shows, as values. pyqtgraph and matplotlib only draw them."""
