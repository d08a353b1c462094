"""What planners call the same thing, in many languages, for the headings of fields.

Words are parted by spaces, so a name of several words is written as one. Case and accents do not
count.
"""

ID = "code codigo cod код 编号"
NAME = "name nome nombre nom naam nazwa название наименование 名称"
SECTION = (
    "sectionid trecho arc arco link edge segment tramo troncon abschnitt tratta odcinek участок "
    "перегон 区段 区间"
)
PRODUCT = (
    "productid produto commodity cargo goods material mercadoria producto mercancia produit "
    "marchandise produkt gut ware gutart prodotto merce towar груз 货物 品类"
)
STATION = (
    "station stationid estacao patio node yard terminal estacion nodo gare noeud bahnhof knoten "
    "stazione stacja станция 车站"
)
WAGON = (
    "wagontype wagonid wagons vagao vagoes tipodevagao cartype vagon tipodevagon typedewagon "
    "wagentyp wagengattung типвагона вагон 车型"
)
SENDER = "plant factory supplier"
RECEIVER = "customer market store warehouse"
FROM = (
    "fromstation source start de origem orig src origen desde origine depart von quelle da van od "
    "z skad откуда от из отправления отправление начало 起点 发站 始发站 始发地 o "
    f"fran nereden inicio inicial kalkis versand versandbahnhof loadingstation {SENDER}"
)
TO = (
    "tostation target sink end para ate destino dest dst hasta vers arrivee nach bis ziel senke "
    "destinazione naar do dokad куда до назначения назначение конец 终点 到站 终到站 目的地 d "
    f"till til nereye fim final fin varis empfang empfangsbahnhof unloadingstation {RECEIVER}"
)
CAPACITY = (
    "cap capacidade capacities capacidad capacite kapazitat kapazitaet capacita capaciteit "
    "przepustowosc пропускнаяспособность провознаяспособность мощность 能力 通过能力 输送能力 "
    "容量 运能 kapacitet kapasitet kapasite kapasitas kapacita kapacitas kapasiteetti capacitate "
    "capac kap leistungsfahigkeit portata vazao емкость пропускназдатність propustnost 輸送力 용량 "
    "χωρητικότητα السعة sứcchứa"
)
# These are a capacity only on their own: a weight limit is not one.
LIMIT = "limit limite maxflow obergrenze upperbound ub лимит"
COST = (
    "costs costpertonne costperton costt unitcost custo custos custoportonelada costo coste costos "
    "cout couts kosten koszt стоимость затраты себестоимость 成本 费用 运费 "
    "kostnad maliyet naklady biaya вартість コスト 費用 비용"
)
RATE = "freightrate taxa tasa taux satz kostensatz ставка 运价 费率"
TARIFF = "tariff tarifa tarif тариф price preco precio prix preis цена"
TONNES = (
    "tons tonnage demand quantity amount carga toneladas demanda quantidade qty cantidad demande "
    "quantite menge nachfrage aufkommen quantita domanda hoeveelheid ilosc popyt спрос количество "
    "运量 货运量 需求 需求量 数量 mangd mengde miktar talep 輸送量 물동량"
)
SUPPLY = (
    "supply supplies production output inventory available availability offer oferta producao "
    "disponibilidade disponibilidad disponibilite disponibilita stock запас запасы ai "
    "surplus produccion offre angebot offerta aanbod podaz предложение 供应 供给 供应量 产量"
)
DEMAND = (
    "demands requirement requirements required need needs consumption demanda procura consumo "
    "deficit orders necessidade necessidades necesidad besoins richiesta потребности bj "
    "demande besoin nachfrage bedarf domanda vraag popyt спрос потребность 需求 需求量 销量"
)
# These may have either sign at a source.
BALANCE = (
    "supplydemand supplyordemand supdem demandsupply demandorsupply balance imbalance netflow "
    "inflow saldo b"
)
WEIGHT = "peso poids gewicht mass massa masa вес масса 重量"
LENGTH = (
    "distance dist len mileage extensao distancia comprimento longitud longueur lange laenge "
    "entfernung distanz lunghezza distanza lengte afstand dlugosc odleglosc длина расстояние "
    "протяженность 里程 距离 长度 avstand langd mesafe"
)
TIME = (
    "traveltime runtime runningtime transittime freeflowtime fftt duration tempo tiempo temps "
    "duree zeit fahrzeit czas время 时间 journeytime tempopercurso tempoviagem tempotransito "
    "tiempoviaje tiemporecorrido tempsparcours"
)
TAIL = f"origin {FROM} tail init anode inode fnode fra u i a 1"
HEAD = f"destination {TO} head term bnode jnode tnode v j b 2"
PRICE = f"{COST} rate {RATE} {TARIFF} frete flete"
STATION_ID = f"{ID} {STATION} unlocode"
STATION_NAME = f"label stationname zonename {NAME}"
X = "longitude lon lng long xcoord easting longitud долгота 经度"
Y = "latitude lat ycoord northing latitud широта 纬度"
WAGON_ID = f"wagon {WAGON} {ID} type tipo typ тип {NAME} fleet"
FLEET_SIZE = f"{CAPACITY} fleetcapacity"
PAYLOAD = (
    "cargautil lotacao carga wagoncapacity chargeutile nutzlast zuladung ladownosc "
    "грузоподъемность 载重"
)
PRODUCT_ID = f"product {PRODUCT} {ID} {NAME} order shipment"
FREIGHT = f"{TONNES} flow weight {WEIGHT} volume volumen объем"
REVENUE = (
    "revenuepertonne revenueperton tariff receita tarifa frete ingreso recette erlos выручка доход"
)
COUNT = (
    "quantity number quantidade qty fleetsize available units cantidad nombre anzahl liczba "
    "количество 数量"
)
SECTION_ID = f"section {SECTION} {ID} {NAME}"
TRACTION = f"{CAPACITY} traction tracao capacidadedetracao throughput {LIMIT}"

# In a heading for numbers, joining words and units do not count: `carga por eixo` is `cargaeixo`.
GAUGE = "gauge gauges gage bitola trocha ecartement spurweite scartamento колея колеи 轨距"
GAUGES = f"{GAUGE} trackgauge railgauge gaugemm tipodebitola bitolas anchodevia"
AXLE_LOAD = (
    "axleweight axlelimit axleloadlimit axle cargaeixo pesoeixo cargaaxial eixo cargaeixocarga "
    "cargaeje pesoeje chargeessieu achslast radsatzlast осеваянагрузка 轴重"
)
MODE = "transportmode modeoftransport modo modal modalidade mododetransporte verkehrstrager"
LOCOMOTIVE = "locomotive loco locomotiva locomotora lokomotive локомотив 机车"
LOCOMOTIVES = "locomotives locos locomotivas locomotoras lokomotiven локомотивы"
WORKED_BY = f"{LOCOMOTIVE} locomotivefleet locomotiveclass tipodelocomotiva frotadelocomotivas"
LOCOMOTIVE_ID = f"{WORKED_BY} fleet frota type tipo class model modelo serie {ID} {NAME}"
HAUL = (
    "trailingload haulingcapacity towingcapacity tonnagerating tonnesperlocomotive "
    "haullocomotive loadlocomotive cargarebocada cargarebocavel capacidadereboque "
    "cargalocomotiva lotacaolocomotiva toneladasporlocomotiva cargaremolcada grenzlast 牵引定数"
)
SPEED = (
    "runningspeed commercialspeed meanspeed velocidade velocidademedia velocidadecomercial vmc "
    "velocidad velocidadmedia velocidadcomercial vitesse geschwindigkeit скорость 速度"
)
EMPTIES = (
    "emptywagons emptyreturn emptyreturns emptyrunning vazios vagoesvazios retorno retornovazio "
    "retornodevazios retornodosvazios vacios leerwagen"
)
LOADING_TIME = (
    "loadtime loading tempocarga tempocarregamento tempomediocarga tempomediocarregamento "
    "carregamento carga tiempocarga tempschargement ladezeit beladezeit"
)
UNLOADING_TIME = (
    "unloadtime dischargetime unloading tempodescarga tempodescarregamento tempomediodescarga "
    "descarga tiempodescarga tempsdechargement entladezeit"
)
AVAILABILITY = "disponibilidade disponibilidad disponibilite verfugbarkeit"
TARE = "tare tareweight tara eigengewicht leergewicht тара 自重"
EMPTY_WEIGHT = f"weightempty pesovazio pesovacio {TARE}"
EMPTY_COST = "costempty emptyrunningcost custovazio custoretorno custoretornovazio costovacio"
CYCLE_TIME = (
    "cycle turnaround turnaroundtime roundtrip roundtriptime ciclo tempociclo ciclomedio "
    "tiempociclo umlaufzeit оборот"
)
TRANSFER_COST = (
    "transshipmentcost transhipmentcost transloadcost transloadingcost costtransfer "
    "custotransbordo custobaldeacao costotransbordo costetransbordo umladekosten"
)
TRANSFER_CAPACITY = (
    "transshipmentcapacity transhipmentcapacity transloadcapacity transloadingcapacity "
    "capacidadetransbordo capacidadebaldeacao capacidadtransbordo"
)
THROUGH = "throughtraffic passthrough transitallowed passagem permitepassagem durchfahrt"
PRIORITY = "prioridade prioridad priorite prioritat priorita приоритет 优先级"
FALLBACK_COST = (
    "fallback shortagecost unmetcost unservedcost custoalternativo custonaoatendimento custofalta "
    "costoalternativo"
)
