"""The same header words in each language that the table reader knows."""

FIELDS = ("item", "length", "width", "source", "target", "quantity", "product", "steps", "unit_cost", "batch")
# The fields, then Total and Hall length.
HEADERS = {
    "en": "Machine;Length;Width;From;To;Quantity;Product;Route;Unit cost;Batch size;Total;Hall length",
    "zh": "设备;长度;宽度;从;至;物流量;产品;工艺路线;单位成本;批量;合计;厂房长度",
    "de": "Maschine;Länge;Breite;Von;Nach;Menge;Produkt;Arbeitsplan;Stückkosten;Losgröße;Summe;Hallenlänge",
    "es": "Máquina;Largo;Ancho;Origen;Destino;Cantidad;Producto;Ruta;Coste unitario;Lote;Suma;Largo de la nave",
    "pt": "Setor;Comprimento;Largura;De;Para;Quantidade;Peça;Roteiro;Custo unitário;Lote;Soma;Comprimento do galpão",
    "fr": "Poste;Longueur;Largeur;De;À;Quantité;Produit;Gamme;Coût unitaire;Taille du lot;Somme;Longueur du bâtiment",
    "it": "Reparto;Lunghezza;Larghezza;Da;A;Quantità;Prodotto;Ciclo;Costo unitario;Lotto;Totale;Lunghezza capannone",
    "pl": "Dział;Długość;Szerokość;Skąd;Dokąd;Ilość;Wyrób;Marszruta;Koszt jednostkowy;Partia;Razem;Długość hali",
    "tr": "Bölüm;Uzunluk;Genişlik;Nereden;Nereye;MİKTAR;Ürün;Rota;Birim maliyet;Parti miktarı;Toplam;Bina uzunluğu",
    "id": "Mesin;Panjang;Lebar;Dari;Ke;Jumlah;Produk;Rute;Biaya satuan;Ukuran lot;Jumlah;Panjang gedung",
    "vi": "Thiết bị;Chiều dài;Chiều rộng;Từ;Đến;Số lượng;Sản phẩm;Quy trình;Đơn giá;Cỡ lô;Tổng cộng;Dài nhà xưởng",
    "ja": "設備;長さ;幅;搬送元;搬送先;数量;製品;工程順;単価;ロットサイズ;合計;建屋の長さ",
    "ko": "설비;길이;폭;출발지;도착지;수량;제품;공정순서;단가;로트 크기;합계;건물 길이",
}
# Named zone, Allowed zones, Along wall, Near, Max distance, the four spaces, Vehicle width, and a north wall.
PLACE_HEADERS = {
    "en": (
        "Named zone;Allowed zones;Along wall;Near;Max distance;"
        "Space front;Rear space;Working space left;Space right;Vehicle width;North wall"
    ),
    "zh": (
        "命名区域;允许区域;沿墙布置;靠近对象;最大距离;前侧操作空间;后侧操作空间;左侧操作空间;右侧操作空间;车辆宽度;北墙"
    ),
    "de": (
        "Benannte Zone;Erlaubte Zonen;An der Wand;Nahe bei;Höchstabstand;"
        "Arbeitsraum vorne;Arbeitsraum hinten;Arbeitsraum links;Arbeitsraum rechts;Fahrzeugbreite;Nordwand"
    ),
    "es": (
        "Zona con nombre;Zonas permitidas;Junto a la pared;Cerca de;Distancia máxima;"
        "Espacio delante;Espacio detrás;Espacio a la izquierda;Espacio a la derecha;Ancho del vehículo;Pared norte"
    ),
    "pt": (
        "Zona nomeada;Zonas permitidas;Junto à parede;Perto de;Distância máxima;"
        "Espaço à frente;Espaço atrás;Espaço à esquerda;Espaço à direita;Largura do veículo;Norte"
    ),
    "fr": (
        "Zone nommée;Zones autorisées;Le long du mur;Près de;Distance maximale;"
        "Espace avant;Espace arrière;Espace à gauche;Espace à droite;Largeur du véhicule;Mur nord"
    ),
    "it": (
        "Zona denominata;Zone consentite;Lungo la parete;Vicino a;Distanza massima;"
        "Spazio davanti;Spazio dietro;Spazio a sinistra;Spazio a destra;Larghezza veicolo;Nord"
    ),
    "pl": (
        "Nazwana strefa;Dozwolone strefy;Przy ścianie;W pobliżu;Maksymalna odległość;"
        "Miejsce z przodu;Miejsce z tyłu;Miejsce z lewej;Miejsce z prawej;Szerokość pojazdu;Północ"
    ),
    "tr": (
        "Adlandırılmış bölge;İzin verilen bölgeler;Duvar boyunca;Yakınında;Azami mesafe;"
        "Ön çalışma payı;Arka çalışma payı;Sol çalışma payı;Sağ çalışma payı;Araç genişliği;Kuzey duvarı"
    ),
    "id": (
        "Zona bernama;Zona yang diizinkan;Sepanjang dinding;Dekat dengan;Jarak maksimum;"
        "Ruang kerja depan;Ruang kerja belakang;Ruang kerja kiri;Ruang kerja kanan;Lebar kendaraan;Utara"
    ),
    "vi": (
        "Vùng có tên;Vùng cho phép;Sát tường;Ở gần;Khoảng cách tối đa;"
        "Không gian phía trước;Không gian phía sau;Không gian bên trái;Không gian bên phải;Chiều rộng xe;Tường bắc"
    ),
    "ja": (
        "名前付きゾーン;許可ゾーン;壁沿い;近接先;最大距離;"
        "前作業スペース;後作業スペース;左作業スペース;右作業スペース;車両幅;北側"
    ),
    "ko": (
        "명명된 구역;허용 구역;벽면 배치;근접 대상;최대 거리;"
        "앞 작업 공간;뒤 작업 공간;왼쪽 작업 공간;오른쪽 작업 공간;차량 폭;북쪽"
    ),
}


def words_of(language):
    return dict(zip((*FIELDS, "total", "hall"), HEADERS[language].split(";"), strict=True))
